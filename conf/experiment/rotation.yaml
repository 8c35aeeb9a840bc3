# Sites that rotate and the longest schedule, beside LEACH, direct transmission and hhsg's fixed sites.
# Every node has a sensor's battery. A sensor's site is within the radius, or within 60 m: LEACH's send any distance.
grid:
  network: [paper100, paper200, paper300, paper400]
  method: hhsg
  energy.site_battery: 0.5
  energy.rotation_period: 20
  energy.rotation_reach: [null, 60]
  energy.head_share: [0.05, best]
  energy.longest: true
  field_seed: range(8)
  seed: range(2)
