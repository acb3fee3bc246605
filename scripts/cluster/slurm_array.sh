#!/bin/sh
# Spreads a batch over a Slurm array, one shard for each task:
#
#     sbatch [--array=1-N] slurm_array.sh JOBS.toml
#
# The array must have no gaps. When it has ended, this retries what failed and writes the whole table:
#
#     meshwright batch JOBS.toml --resume --report index.html
#
#SBATCH --job-name=meshwright
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=01:00:00
set -eu

jobs=${1:?usage: sbatch slurm_array.sh JOBS.toml}
shard=$((SLURM_ARRAY_TASK_ID - SLURM_ARRAY_TASK_MIN + 1))

# With --resume, a task that Slurm requeues goes on where it stopped.
exec "${MESHWRIGHT:-meshwright}" batch "$jobs" --shard "$shard/$SLURM_ARRAY_TASK_COUNT" --resume \
    --threads "${SLURM_CPUS_PER_TASK:-1}"
