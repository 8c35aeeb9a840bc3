_target_: hhsg.methods.hhsg.run
