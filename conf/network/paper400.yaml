kind: uniform
nodes: 400
radius: 20
side: 200
