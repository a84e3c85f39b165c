#!/usr/bin/env bash
# Run a command beside a real single-node SLURM. The daemons listen on every address, so they get a network
# of their own; and a process namespace of their own ends them all with this script, however it ends.
set -euo pipefail
export PATH="$PATH:/usr/sbin:/sbin"

if [[ ${1:-} != --inside ]]; then
    for program in unshare ip mungekey munged slurmctld slurmd sbatch; do
        if ! command -v "$program" > /dev/null; then
            echo "$program is missing: apt-get install slurmctld slurmd slurm-client munge iproute2" >&2
            exit 1
        fi
    done
    if ((EUID != 0)); then
        echo "The test cluster's namespaces need root." >&2
        exit 1
    fi
    exec unshare --net --uts --mount --pid --mount-proc --kill-child bash "$0" --inside "$@"
fi
shift

hostname localhost
ip link set lo up
# Name look-ups fail on a machine whose only address is 127.0.0.1.
ip address add 127.0.0.2/8 dev lo

# All state is in memory, and hides the machine's own. Job steps read only /etc/slurm/slurm.conf.
mount -t tmpfs -o mode=755 state /etc/slurm
state=/etc/slurm
mkdir "$state/controller" "$state/node"
mungekey --create --keyfile "$state/munge.key"
cat > "$state/slurm.conf" << CONF
ClusterName=farbeam
SlurmctldHost=localhost
SlurmUser=root
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
SlurmctldLogFile=$state/slurmctld.log
SlurmdLogFile=$state/slurmd.log
JobCompType=jobcomp/filetxt
JobCompLoc=$state/completed
MinJobAge=3600
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
NodeName=localhost CPUs=4 RealMemory=8000
PartitionName=test Nodes=localhost Default=YES State=UP
CONF
unset SLURM_CONF

munged --force --key-file "$state/munge.key" --socket "$state/munge.socket" \
    --pid-file "$state/munged.pid" --log-file "$state/munged.log" --seed-file "$state/munged.seed"
slurmctld
slurmd -N localhost
for _ in {1..60}; do
    if [[ $(sinfo --noheader -o %t 2> /dev/null) == idle ]]; then
        # Not exec: this shell is the namespace's first process, and reaps the jobs.
        FARBEAM_TEST_SLURM_JOBS=$state/completed "$@" || exit
        exit 0
    fi
    sleep 1
done
echo "SLURM did not start." >&2
tail -n 20 "$state"/*.log >&2
exit 1
