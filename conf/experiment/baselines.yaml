# The genetic algorithms against library optimisers at equal evaluations. random-keys is the control.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ga, hhsg, hhsg-plus, random-keys, pso, gwo, de, abc, brkga, search]
  budget.evaluations: 10000
  field_seed: 0
  seed: range(16)
