_target_: hhsg.methods.exact.run
