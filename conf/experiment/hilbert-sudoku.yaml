# The paper's section 4.2: Hilbert orders × Sudoku layouts, given the DCT of HL, FF and HD.
grid:
  network: paper200
  method: hhsg
  method.hilbert_order: [3, 4, 5, 6]
  method.sudoku_size: [4, 9, 16, 25]
  method.sudoku_order: [1, 2]
  budget.dct: [hl, ff, hd]
  field_seed: 0
  seed: range(16)
