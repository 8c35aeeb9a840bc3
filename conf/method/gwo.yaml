_target_: hhsg.methods.gwo.run
