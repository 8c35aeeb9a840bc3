kind: grid
nodes: 196
radius: 30
side: 200
