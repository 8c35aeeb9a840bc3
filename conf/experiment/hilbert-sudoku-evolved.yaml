# hilbert-sudoku with budgets that let evolution run: about 10, 40 and 200 generations,
# under both readings of mutation.
grid:
  network: paper200
  method: hhsg
  method.hilbert_order: [3, 4, 5, 6]
  method.sudoku_size: [4, 9, 16, 25]
  method.sudoku_order: [1, 2]
  method.mutation: [per-bit, per-chromosome]
  budget.evaluations: [500, 2000, 10000]
  field_seed: range(12)
