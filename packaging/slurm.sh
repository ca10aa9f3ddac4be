#!/bin/bash
# One job for a coordinator and a worker on each node. Near its time limit it checkpoints and is requeued, and then it resumes.
#
#   sbatch slurm.sh DIR EXPERIMENT.yaml [key=value ...]      with pgas on the PATH, from a folder that all nodes share
#   sbatch slurm.sh DIR                                      continues the run in DIR as it was started
#
#SBATCH --nodes=4 --ntasks-per-node=1 --cpus-per-task=16 --time=4:00:00
#SBATCH --signal=B:USR1@120 --requeue --open-mode=append --no-kill
set -eu
[ $# -ge 1 ] || { echo "usage: sbatch slurm.sh DIR [EXPERIMENT.yaml [key=value ...]]" >&2; exit 2; }
run=${1%/}
shift
certs=$run.certs
plugins=()
before=
resumes=true
for word in "$@"; do
  if [ "$before" = --plugin ]; then plugins+=(--plugin "$word")
  elif [[ $word = --plugin=* ]]; then plugins+=("$word")
  elif [ "$word" != --plugin ]; then resumes=false
  fi
  before=$word
done
host=$(scontrol show node "$SLURMD_NODENAME" | sed -n 's/.*NodeAddr=\([^ ]*\).*/\1/p')
address=$host:$((20000 + SLURM_JOB_ID % 10000))

[ -f "$certs/node.key" ] || pgas certs "$certs"
# A job must outlive the edits that are made to its experiment for the next one.
if [ "${SLURM_RESTART_COUNT:-0}" -gt 0 ] && [ -f "$run/run.json" ]; then
  echo "requeued: continuing the run in $run from its own copies of the files" >&2
  resumes=true
fi
if $resumes; then set -- resume "$run"; else set -- run "$@" --out "$run" --resume; fi
pgas "$@" --threads 0 --listen "$address" --certs "$certs" &
coordinator=$!
threads=${SLURM_CPUS_PER_TASK:-1}
srun --cpus-per-task="$threads" --kill-on-bad-exit=0 --wait=0 --no-kill \
  pgas worker --join "$address" --threads "$threads" --certs "$certs" "${plugins[@]}" &
workers=$!

# The run ends, the last worker dies, or the signal comes. A coordinator that is told to stop first collects every checkpoint.
at_limit=false
trap 'at_limit=true' USR1
wait -n || true
trap '' USR1
kill -TERM $coordinator 2> /dev/null || true
status=0
wait $coordinator || status=$?
scancel --quiet --signal=TERM "$SLURM_JOB_ID" || true
timeout 15 tail --pid $workers -f /dev/null || true
if $at_limit && [ $status -ge 128 ]; then scontrol requeue "$SLURM_JOB_ID"; fi
exit $status
