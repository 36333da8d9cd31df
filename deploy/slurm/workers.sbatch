#!/bin/bash
# Workers that run the chains in a PostgreSQL store and leave when none remain.
# Keep the password in ~/.pgpass, since Slurm stores a job's environment.
#   export RETRODP_STORE=postgresql://retrodp@HOST/retrodp
#   sbatch deploy/slurm/workers.sbatch
# sbatch's own options override those below.
#SBATCH --job-name=retrodp
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
#SBATCH --output=retrodp-%A_%a.log

: "${RETRODP_STORE:?set it to the URL of the PostgreSQL store}"

# On SIGTERM, from scancel or pre-emption, a worker commits its slices and frees
# its chains. If it is killed outright, their leases run out.
"${RETRODP_SERVER_PROGRAM:-retrodp-server}" --role worker --exit-when-idle \
  --threads "$SLURM_CPUS_PER_TASK" --listen 127.0.0.1:0 &
worker=$!

stop_worker() {
  kill -TERM "$worker" 2>/dev/null
  wait "$worker"
}
trap 'stop_worker; exit' TERM
# The time limit is near and there is still work, so queue for another turn.
trap 'stop_worker; scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"; exit' USR1

wait "$worker"
