kind: file
path: ???
radius: null  # a number, or text such as 150m; a graph needs none
