_target_: hhsg.methods.niapy.run
