# Two tiers against three, with sites on mains power, on a sensor's battery and on ten times that.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: [ff, hl, hd, do, ga, ga-sparse, hhsg, greedy, search, exact]
  energy.site_battery: [null, 0.5, 5]
  field_seed: range(8)
  seed: range(2)
