_target_: hhsg.methods.de.run
