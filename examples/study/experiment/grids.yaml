grid:
  network: file
  network.path: suite/*.gr
  network.best_known: best.csv
  seed: range(3)
  method: [restarts, greedy, search]
  budget.time_limit: 5
  energy.enabled: false
