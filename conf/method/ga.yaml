_target_: hhsg.methods.ga.run
