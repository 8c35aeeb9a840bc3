# The trade between few sites and a long life that α, β and γ give hhsg-plus, judged on unseen fields.
# Sites have a sensor's battery: with mains power, the first death hardly depends on where they stand.
objective: [sites, lifetime]
seeds: 2
holdout_seeds: 2
holdout_front: true
prune: false  # every trial then counts toward the importances
fixed:
  network: paper200
  method: hhsg-plus
  energy.site_battery: 0.5
space:
  fitness: simplex
