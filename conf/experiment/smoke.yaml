# A quick check of an installation.
grid:
  network: {nodes: 60, radius: 50}
  method: [ff, greedy, hhsg]
  method.generations: 20
  seed: range(4)
