_target_: hhsg.methods.hhsg_plus.run
