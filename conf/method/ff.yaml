_target_: hhsg.methods.ff.run
