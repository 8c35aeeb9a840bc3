# Do Hilbert and Sudoku help, or only starting with few sites?
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ga, ga-sparse, hhsg]
  field_seed: range(16)
  seed: range(16)
