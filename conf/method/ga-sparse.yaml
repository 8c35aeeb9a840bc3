_target_: hhsg.methods.ga_sparse.run
