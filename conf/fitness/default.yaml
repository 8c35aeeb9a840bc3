alpha: 0.8  # few sites
beta: 0.1   # sites in many cells
gamma: 0.1  # short paths to the sink
