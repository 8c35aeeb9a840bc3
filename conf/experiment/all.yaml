# The paper's methods and ours, over 16 fields of each size.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ff, hl, hd, do, ga, ga-sparse, hhsg, hhsg-plus, greedy, search, exact]
  field_seed: range(16)
  seed: range(4)
