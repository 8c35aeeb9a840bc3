# The paper's four networks and six methods: 384 runs.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ff, hl, hd, do, ga, hhsg]
  field_seed: 0
  seed: range(16)
