kind: uniform
nodes: 200
radius: 30
side: 200
