# What each part of hhsg-plus gives, and whether the Hilbert order beats a sort by x and a random order.
grid:
  method: hhsg-plus
  method.gene_order: [hilbert, x, random]
  method.prune: [true, false]
  method.remedy: [greedy, stepwise]
  budget.evaluations: 10000
  energy.enabled: false
grids:
  - network: [paper100, paper200, paper300, paper400]
    field_seed: range(16)
  - network: {nodes: 2000, radius: 20, side: 447}  # as dense as paper400
    field_seed: range(8)
    bound: false
