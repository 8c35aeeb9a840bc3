grid:
  network: corridor
  field_seed: range(6)
  seed: range(2)
  method: [ga-sparse, ga-move, hhsg]
  method.population: 20
  fitness: robust
  budget.evaluations: 400
  metrics: [backup]
