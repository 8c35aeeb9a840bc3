# What `make run` runs: the paper's experiment, with our genetic algorithm and our solver beside it.
defaults: [paper, _self_]
grids:
  - {}
  - method: [hhsg-plus, search]
