#!/usr/bin/env bash
# Runs a batch as a Slurm job array, with a job that merges the shards once they have all ended.
#
#   slurm.sh SHARDS CORPUS RUN [flags for probeq batch]
#
# RUN must be on a file system that the nodes share. sbatch takes its partition, account and time
# limit from the SBATCH_* variables. Running this again resumes the shards that did not finish.
set -euo pipefail
if [ $# -lt 3 ]; then
    echo "usage: $0 SHARDS CORPUS RUN [flags for probeq batch]" >&2
    exit 2
fi
shards=$1 corpus=$2 run=${3%/}
shift 3
probeq=$(command -v "${PROBEQ:-probeq}")
mkdir -p "$run.shards"

array=$(sbatch --parsable --job-name=probeq --array="0-$((shards - 1))" --cpus-per-task="${CPUS:-1}" \
    --output="$run.shards/%a.log" <<EOF
#!/usr/bin/env bash
exec $(printf '%q ' "$probeq" batch "$corpus" "$@") --jobs \$SLURM_CPUS_PER_TASK \\
    --shard \$SLURM_ARRAY_TASK_ID/$shards --out $(printf '%q' "$run.shards")/\$SLURM_ARRAY_TASK_ID
EOF
)

# A shard exits with 1 or 3 when another holds the witness, so the merge follows any ending.
sbatch --job-name=probeq-merge --dependency="afterany:${array%%;*}" --output="$run.shards/merge.log" <<EOF
#!/usr/bin/env bash
exec $(printf '%q' "$probeq") merge $(printf '%q' "$run.shards")/*/ --out $(printf '%q' "$run")
EOF
