_target_: hhsg.methods.do.run
