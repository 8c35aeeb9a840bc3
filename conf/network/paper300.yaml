kind: uniform
nodes: 300
radius: 25
side: 200
