kind: clustered
nodes: 200
radius: 30
side: 200
clusters: 5
spread: 0.08  # of the side
