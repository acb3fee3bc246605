#!/bin/sh
# Spreads a batch over processes with GNU parallel, then writes the whole table to index.html:
#
#     gnu_parallel.sh JOBS.toml SHARDS [OPTION OF PARALLEL ...]
#
# For machines that share the folder, add: --sshlogin first,second --workdir .
set -eu

usage="usage: gnu_parallel.sh JOBS.toml SHARDS [OPTION OF PARALLEL ...]"
jobs=${1:?$usage}
shards=${2:?$usage}
shift 2
program=${MESHWRIGHT:-meshwright}

# The last run retries whatever failed here, and its exit code tells how the batch went.
seq "$shards" | parallel --quote "$@" "$program" batch "$jobs" --shard "{}/$shards" --resume --threads 1 --quiet || true
exec "$program" batch "$jobs" --resume --report index.html
