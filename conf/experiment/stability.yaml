# The paper's section 4.3.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ga, hhsg]
  field_seed: 0
  seed: range(16)
