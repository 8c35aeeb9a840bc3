_target_: hhsg.methods.hl.run
