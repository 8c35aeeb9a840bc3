_target_: corridor.corridor
nodes: 60
