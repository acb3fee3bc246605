#!/bin/sh
# Spreads a batch over a Slurm array, one shard for each task:
#
#     sbatch slurm_array.sh JOBS.toml                      8 shards
#     sbatch --array=1-32 slurm_array.sh JOBS.toml 32      32 shards
#     sbatch --array=3,17 slurm_array.sh JOBS.toml 32      two of those again
#
# When the array has ended, this retries what failed and writes the whole table:
#
#     meshwright batch JOBS.toml --resume --report index.html
#
#SBATCH --job-name=meshwright
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --mem=4G
#SBATCH --time=01:00:00
set -eu

jobs=${1:?usage: sbatch slurm_array.sh JOBS.toml [SHARDS]}

# Slurm's count, least and greatest task are those of this submission, which on a retry is only a part of the batch.
# So they stand for the number of shards only if they are a whole range from 0 or 1.
first=$SLURM_ARRAY_TASK_MIN
count=$SLURM_ARRAY_TASK_COUNT
last=${SLURM_ARRAY_TASK_MAX:-$((first + count - 1))}
shards=8
if [ "$first" -le 1 ] && [ "$count" -gt 1 ] && [ "$count" -eq $((last - first + 1)) ]; then
    shards=$count
fi
shards=${2:-$shards}

# In an array that starts at 0, that task takes the last shard.
shard=$((SLURM_ARRAY_TASK_ID == 0 ? shards : SLURM_ARRAY_TASK_ID))
echo "shard $shard of $shards"

# With --resume, a task that Slurm requeues goes on where it stopped.
exec "${MESHWRIGHT:-meshwright}" batch "$jobs" --shard "$shard/$shards" --resume --threads "${SLURM_CPUS_PER_TASK:-1}"
