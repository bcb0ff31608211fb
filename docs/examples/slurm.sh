#!/usr/bin/env bash
# Runs a batch as a Slurm job array, with a job that merges the shards once they have all ended.
#
#   slurm.sh SHARDS CORPUS RUN [flags for probeq batch]
#
# RUN must be on a file system that the nodes share. sbatch takes its partition and account from
# the SBATCH_* variables. Running this again resumes the shards that did not finish.
set -euo pipefail
if [ $# -lt 3 ]; then
    echo "usage: $0 SHARDS CORPUS RUN [flags for probeq batch]" >&2
    exit 2
fi
shards=$1 corpus=$2 run=${3%/}
shift 3
if ! probeq=$(command -v "${PROBEQ:-probeq}"); then
    echo "$0: cannot find ${PROBEQ:-probeq}; put probeq on the PATH, or set PROBEQ to its path" >&2
    exit 2
fi

# A time as probeq reads it, such as 8h, 1.5h, "1h 30min" or 90, in seconds and rounded up.
seconds() {
    local rest=$1 total=0 unit whole part
    local first='^ *([0-9]+)(\.([0-9]+))? *([^0-9 ]*) *(.*)$'
    while [[ $rest =~ $first ]]; do
        whole=${BASH_REMATCH[1]} part=${BASH_REMATCH[3]}000 rest=${BASH_REMATCH[5]}
        case ${BASH_REMATCH[4]} in
            ms | msec | millis) unit=1 ;;
            '' | s | sec*) unit=1000 ;;
            m | min*) unit=60000 ;;
            h | hr* | hour*) unit=3600000 ;;
            d | day*) unit=86400000 ;;
            w | wk* | week*) unit=604800000 ;;
            *) return 1 ;;
        esac
        total=$((total + 10#$whole * unit + 10#${part:0:3} * unit / 1000))
    done
    [[ -z $rest ]] && echo $(((total + 999) / 1000))
}

# Without --time, a law takes a few seconds at the default bounds.
needed=$((20 * $(grep -R --include='*.peq' -h '^ *law ' -- "$corpus" | wc -l || true)))
previous=
for flag in "$@"; do
    if [[ $previous == --time || $flag == --time=* ]]; then
        needed=$(seconds "${flag#--time=}") || { echo "$0: cannot read the time $flag" >&2 && exit 2; }
    fi
    previous=$flag
done
# probeq may take a tenth more than its time.
minutes=${SBATCH_TIMELIMIT:-$((needed * 11 / 10 / 60 + 10))}

mkdir -p "$run.shards"

array=$(sbatch --parsable --job-name=probeq --array="0-$((shards - 1))" --cpus-per-task="${CPUS:-1}" \
    --time="$minutes" --output="$run.shards/%a.log" <<EOF
#!/usr/bin/env bash
exec $(printf '%q ' "$probeq" batch "$corpus" "$@") --jobs \$SLURM_CPUS_PER_TASK \\
    --shard \$SLURM_ARRAY_TASK_ID/$shards --out $(printf '%q' "$run.shards")/\$SLURM_ARRAY_TASK_ID
EOF
)

# A shard exits with 1 or 3 when another holds the witness, so the merge follows any ending.
sbatch --job-name=probeq-merge --dependency="afterany:${array%%;*}" --time="${MERGE_MINUTES:-10}" \
    --output="$run.shards/merge.log" <<EOF
#!/usr/bin/env bash
exec $(printf '%q' "$probeq") merge $(printf '%q' "$run.shards")/*/ --out $(printf '%q' "$run")
EOF
