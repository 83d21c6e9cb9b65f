#!/usr/bin/env bash
# Runs the committed skyfreq on a one-node Slurm of its own, and compares the demo season with a
# local run. The cluster lives in private namespaces, so it meets no network and no other Slurm.
# It needs root and fetches the dependencies, and so is no part of `make test`.
set -euo pipefail
checkout=$(cd "$(dirname "$0")/../.." && pwd)
PATH=$PATH:/usr/sbin:/sbin
cluster="on cluster" # the season that Slurm runs; its twin is in local/
poll_often=(--verbose --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2)

fail() {
    echo "check_slurm: $*" >&2
    exit 1
}

install_and_enter() {
    local tool uv=$checkout/.venv/bin/uv
    for tool in slurmctld slurmd sbatch munged mungekey ip unshare; do
        command -v "$tool" >/dev/null || fail "$tool is missing. On Debian:" \
            "apt-get update && apt-get install slurm-wlm munge iproute2 util-linux"
    done
    test -x "$uv" || fail "$uv is missing. Run make test-slurm."
    unshare --net --mount --uts true || fail "cannot make namespaces. Run this as root."
    scratch=$(mktemp -d)
    trap 'test $? = 0 && rm -rf "$scratch" || echo "The logs are kept in $scratch." >&2' EXIT
    git clone --quiet "$checkout" "$scratch/clone"
    "$uv" venv --quiet --python "$checkout/.venv/bin/python" "$scratch/environment"
    "$uv" pip install --quiet --compile-bytecode --python "$scratch/environment" \
        --constraint "$scratch/clone/envs/requirements.txt" "$scratch/clone[slurm]"
    unshare --net --mount --uts "$checkout/tests/project/check_slurm.sh" --inside "$scratch"
}

wait_for() {
    for _ in $(seq 150); do
        eval "$1" 2>/dev/null && return
        sleep 0.2
    done
    return 1
}

start_cluster() {
    test -z "$(ip -o link show up)" || fail "this is no fresh network namespace."
    unset "${!SLURM_@}" "${!SBATCH_@}"
    hostname localhost
    ip link set lo up
    ip address add 127.0.0.2/8 dev lo # with 127.0.0.1 alone, getaddrinfo finds no IPv4
    mount -t tmpfs -o mode=755 none /run
    mount -t tmpfs -o mode=755 none /etc/slurm # job steps drop SLURM_CONF, so it has to be here
    mkdir /run/munge state spool
    cat >/etc/slurm/slurm.conf <<CONF
ClusterName=check
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
StateSaveLocation=$PWD/state
SlurmdSpoolDir=$PWD/spool
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
JobCompType=jobcomp/filetxt
JobCompLoc=$PWD/jobs.txt
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
    daemons=()
    trap stop_cluster EXIT
    mungekey --create --keyfile /run/munge/key
    munged --foreground --key-file /run/munge/key --seed-file /run/munge/seed &>munged.log &
    daemons+=($!)
    wait_for "munge --no-input >/dev/null" || fail "munged did not start: see munged.log."
    slurmctld -D &>slurmctld.log &
    daemons+=($!)
    slurmd -D &>slurmd.log &
    daemons+=($!)
    wait_for 'test "$(sinfo --noheader --format %t)" = idle' ||
        fail "the node did not come up: see slurmctld.log and slurmd.log."
}

stop_cluster() {
    if ((${#daemons[@]} == 3)); then
        scancel --partition main || true
        wait_for 'test -z "$(squeue --noheader)"' || true
    fi
    for ((i = ${#daemons[@]} - 1; i >= 0; i--)); do
        kill "${daemons[i]}" 2>/dev/null && wait "${daemons[i]}" || true
    done
}

# in_folder FOLDER COMMAND...: the output goes to FOLDER.log, and is shown on failure.
in_folder() {
    (cd "$1" && timeout 600 "${@:2}") &>"$1.log" || {
        tail -n 40 "$1.log" >&2
        fail "failed in $1: ${*:2}"
    }
}

tables() {
    (cd "$1/results" && sha256sum -- */*.TAB)
}

# check_season JOBS COMMAND...: JOBS is how many COMMAND has to send through Slurm.
check_season() {
    local before=$(wc -l <jobs.txt) submitted completed
    in_folder local skyfreq run --configfile config.yaml --cores 2
    in_folder "$cluster" "${@:2}" "${poll_often[@]}"
    submitted=$(grep -c "has been submitted with SLURM jobid" "$cluster.log" || true)
    completed=$(tail -n "+$((before + 1))" jobs.txt | grep -c JobState=COMPLETED || true)
    ((submitted == $1 && completed == $1)) ||
        fail "$submitted jobs were submitted and Slurm completed $completed, but $1 were due."
    tables local >local.sums
    tables "$cluster" | diff local.sums - || fail "the tables differ from those of the local run."
    in_folder "$cluster" "${@:2}" -n
    grep -q "Nothing to be done" "$cluster.log" || fail "a dry run still finds work."
    echo "works: ${*:2}: jobs through Slurm $completed, identical tables $(wc -l <local.sums)"
}

if [[ ${1:-} != --inside ]]; then
    install_and_enter
    exit
fi
cd "$2"
PATH=$PWD/environment/bin:$PATH
start_cluster
touch jobs.txt
skyfreq demo local >/dev/null
echo "plots: false" >>local/config.yaml
cp -r local "$cluster"
check_season 6 skyfreq run --configfile config.yaml --workflow-profile slurm

# One pass goes stale, so that its job has to replace what is there. Now with bare Snakemake.
cp local.sums first.sums
sed -i 's/\toccultation\t/\tgravity\t/' local/passes.tsv "$cluster/passes.tsv"
check_season 1 snakemake --snakefile ../clone/Snakefile --configfile config.yaml \
    --workflow-profile slurm
! cmp --quiet first.sums local.sums || fail "the change of mode moved no table."

# One pass fails on the node, while another goes back to its first mode. The first keeps its tables.
sed -i '/ingress/s/\tgravity\t/\toccultation\t/' "$cluster/passes.tsv"
sed -i '100s/000000 /00#000 /' "$cluster"/data/*_MLG/MG11_*_D1_*_0000
in_folder "$cluster" bash -c '! "$@"' - skyfreq run --workflow-profile slurm "${poll_often[@]}"
test "$(grep -c JobState=FAILED jobs.txt)" = 1 || fail "not exactly one job failed in Slurm."
grep -A1 "^Blocked (1):" "$cluster.log" | grep -q "_MLG: .*line 100" || fail "no cause was given."
tables "$cluster" | diff first.sums - || fail "the tables differ from those of the first run."
echo "works: a pass that fails on the node is named, and stops no other"
