# Tunes α, β and γ. Any other key given as an override is fixed, as in a sweep.
# `hhsg tune --cfg job` shows every key with its default.
fixed:
  network: paper200
  method: hhsg
space:
  fitness: simplex
