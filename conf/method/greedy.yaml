_target_: hhsg.methods.greedy.run
