kind: ray
address: null    # a cluster to join; null is RAY_ADDRESS, or else a private Ray on this machine
workers: null    # null is one per CPU
timeout: null    # seconds, after which a run is killed
memory_gb: null  # a worker that grows past this is killed
max_failures: null  # the sweep stops when this many runs have failed
