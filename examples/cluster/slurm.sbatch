#!/bin/bash
# For a job that you submit yourself, with your site's options:
#
#     sbatch --nodes=4 examples/cluster/slurm.sbatch ablation --out results/ablation
#
# Activate an environment with hhsg first; every node must see it. At the time limit the sweep saves and
# ends, and the next job does the missing runs. `hhsg sweep ... executor=slurm` also submits and requeues.
#SBATCH --job-name=hhsg
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --time=02:00:00
#SBATCH --signal=B:TERM@30
#SBATCH --no-kill

exec hhsg sweep "$@" executor=slurm executor.submit=false
