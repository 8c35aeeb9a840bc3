_target_: best_of_random.run
tries: 20
