#!/usr/bin/env bash
# From an environment that has hopyard[cluster]:
#   sbatch deploy/slurm.sbatch study league --full
#SBATCH --job-name=hopyard
#SBATCH --nodes=3
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=8
#SBATCH --time=01:00:00
set -euo pipefail
own=$(hostname)
export SCHEDULER=tcp://$own:8786
# Slurm sets SLURM_NTASKS and SLURM_CPUS_PER_TASK only for some flags, and the number of nodes always.
export THREADS=${SLURM_CPUS_PER_TASK:-1}
workers=$SLURM_JOB_NUM_NODES
trap 'kill $(jobs -p) 2>/dev/null || true' EXIT

dask scheduler --host "$own" --port 8786 --no-dashboard --dashboard-address "$own:0" &
# shellcheck disable=SC2016 # expanded on each host
srun --ntasks="$workers" --ntasks-per-node=1 --cpus-per-task="$THREADS" \
  bash -c 'exec dask worker "$SCHEDULER" \
  --host "$(hostname)" --no-dashboard --dashboard-address "$(hostname):0" \
  --nthreads "$THREADS"' &
python -c "import distributed; distributed.Client('$SCHEDULER').wait_for_workers($workers, 300)"
hopyard "$@" --cluster "$SCHEDULER"
