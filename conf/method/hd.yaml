_target_: hhsg.methods.hd.run
