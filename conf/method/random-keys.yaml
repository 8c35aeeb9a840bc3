_target_: hhsg.methods.random_keys.run
