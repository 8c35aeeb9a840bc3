kind: uniform
nodes: 100
radius: 40
side: 200
