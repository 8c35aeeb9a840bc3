# The paper's claims under 16 readings of its text. The list was fixed from the text, before any was run.
# docs/replication.md gives the sentence behind each choice.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ga, hhsg]
  field_seed: range(12)
  seed: range(8)
grids:
  # The readings: every combination of three choices, and then each other choice alone.
  - &combined
    method.mutation: [per-bit, per-chromosome]
    method.survivors: [children, truncation]
    fitness.form: [normalised, difference, ratio]
  - &crossover {method.crossover: uniform}
  - &remedy {method.remedy: [all, regenerate]}
  - &coding {method: hhsg, method.coding: quadrant}
  # The one-pass methods have no readings, but are scored by each form of the fitness.
  - {method: [ff, hl, hd, do], fitness.form: [normalised, difference, ratio]}
  # Under each reading: our control, sites on a sensor's battery, and the Hilbert orders.
  - {<<: [*combined, &control {method: ga-sparse, seed: range(2)}]}
  - {<<: [*crossover, *control]}
  - {<<: [*remedy, *control]}
  - {<<: [*combined, &battery {method: hhsg, energy.site_battery: 0.5, seed: 0}]}
  - {<<: [*crossover, *battery]}
  - {<<: [*remedy, *battery]}
  - {<<: [*coding, *battery]}
  - <<:
      - *combined
      - &orders {network: paper200, method: hhsg, method.hilbert_order: [3, 4, 5, 6], budget.evaluations: 10000, seed: 0}
  - {<<: [*crossover, *orders]}
  - {<<: [*remedy, *orders]}
  - {<<: [*coding, *orders]}
