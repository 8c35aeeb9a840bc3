_target_: hhsg.methods.pso.run
