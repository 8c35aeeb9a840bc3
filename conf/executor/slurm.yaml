kind: slurm
nodes: 1
cpus_per_node: null  # null takes whole nodes
time: null           # minutes, or "H:MM:SS": YAML reads it as a number without the quotes
partition: null
account: null
options: null        # more options of sbatch, such as "--mem=16G --qos=long"
setup: null          # shell commands to run first, such as "module load gcc"
requeues: 3          # how often the job may start again at its time limit
wait: true           # false returns once the job is submitted
