_target_: hhsg.methods.search.run
