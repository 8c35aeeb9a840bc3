# Tunes α, β and γ. Any other key given as an override is fixed, as in a sweep.
objective: sites   # sites, energy or lifetime; two in a list give a Pareto front
trials: 60
fields: 16         # every trial runs on the same fields × seeds
seeds: 4
holdout_fields: 32
holdout_seeds: 4
fixed:
  network: paper200
  method: hhsg
space:
  fitness: simplex
