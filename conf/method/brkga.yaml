_target_: hhsg.methods.brkga.run
