"""SLURM: the batch script, its commands on the login node, and a job's view of its own nodes.

In the job the same command runs with `executor.submit=false`, and starts Ray on the job's nodes itself. The
script is plain, so that it can be read and edited. submitit does not fit: it ships a pickled function, and
shows its script only by submitting it.
"""
