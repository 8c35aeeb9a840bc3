#!/bin/bash
# Runs a sweep on a Ray cluster that lives for one SLURM job:
#
#     sbatch examples/cluster/slurm.sbatch ablation --out results/ablation
#
# Written from Ray's SLURM guide, and NOT run on SLURM. Activate an environment with hhsg first; every node
# must see it. If the job hits its time limit, submit it again: only the missing runs are done.
#SBATCH --job-name=hhsg
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=1G
#SBATCH --time=02:00:00
set -euo pipefail

first_node=$(scontrol show hostnames "$SLURM_JOB_NODELIST" | sed -n 1p)
export RAY_USAGE_STATS_ENABLED=0
export RAY_AUTH_MODE=token  # other users share the network
RAY_AUTH_TOKEN=$(python -c 'import secrets; print(secrets.token_hex(16))')
export RAY_AUTH_TOKEN

# Every node starts Ray; the first also runs the command after `--`, and then Ray stops everywhere.
srun --cpus-per-task="$SLURM_CPUS_PER_TASK" \
    ray symmetric-run --address "$first_node:6379" --min-nodes "$SLURM_JOB_NUM_NODES" \
    --num-cpus="$SLURM_CPUS_PER_TASK" \
    -- hhsg sweep "$@" executor.address=auto
