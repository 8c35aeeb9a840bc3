# What `make run` runs: the paper's experiment, with our solver beside it.
defaults: [paper, _self_]
grids:
  - {}
  - method: search
