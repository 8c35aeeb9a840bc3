_target_: hhsg.methods.abc.run
