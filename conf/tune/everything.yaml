# Tunes α, β and γ together with HHSG's own settings. Population and generations stay, so effort is equal.
defaults: [coefficients, _self_]
space:
  method.coding: [hilbert, quadrant]
  method.hilbert_order: [auto, 3, 4, 5, 6, 7, 8]
  method.sudoku_size: [auto, 4, 9, 16, 25]
  method.sudoku_order: [auto, 1, 2, 3]
  method.seeded_share: interval(0, 1)
  method.mutation_rate: tag(log, interval(0.0005, 0.1))
  method.remedy: [stepwise, all, regenerate]
