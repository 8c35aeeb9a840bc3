_target_: robust.fitness
weight: 0.02
