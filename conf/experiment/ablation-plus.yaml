# What each part of hhsg-plus gives, and whether the Hilbert order beats a sort by x and a random order.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: hhsg-plus
  method.gene_order: [hilbert, x, random]
  budget.evaluations: 10000
  energy.enabled: false
  field_seed: range(16)
grids:
  - seed: range(4)
  - &parts {method.prune: [true, false], method.remedy: [greedy, stepwise]}
  # With no pruning, mutation per bit adds so many sites that no child wins, and the order cannot matter.
  - &plain {method.prune: false, method.remedy: stepwise, method.mutation: per-chromosome}
  - <<: [*parts, &large {network: {nodes: 2000, radius: 20, side: 447}, field_seed: "range(8)", bound: false}]
  - <<: [*plain, *large]
