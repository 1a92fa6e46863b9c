# shellcheck shell=bash
# Builds a small computing site in $work: a head node and $NODES, with Slurm, sshd, a shared home, a
# scratch disk on each node, and one user who is not root. Only scripts/check-deploy may lead here.

NODES=(node1 node2 node3 node4)
USER_ID=64111

# Gives the namespace its own version of a file, with the content on standard input.
replace() {
    cat >"$work/etc/${1##*/}"
    mount --bind "$work/etc/${1##*/}" "$1"
}

# Runs a command in the user's home.
as_user() {
    cd "$home" && exec setpriv --reuid $USER_ID --regid $USER_ID --clear-groups env -i HOME="$home" USER=tester \
        PATH=/usr/bin:/bin BIN="$home/bin" SLURM_CONF="$SLURM_CONF" SSH_CONFIG="$home/ssh_config" "$@"
}

user() {
    (as_user "$@")
}

make_files() {
    local index
    mount -t tmpfs -o mode=755 site "$work"
    mkdir -p "$work"/{etc,log,slurm,scratch} "$home/bin" "$home/scripts"
    cp "$BIN/beware" "$BIN/beware-bench" "$home/bin"
    cp -r "$root/deploy" "$root/config" "$home"
    cp "$root/scripts/experiment" "$home/scripts"
    mount -t tmpfs -o mode=755 run /run
    printf '%s\n' "root:*:0:0::/:/bin/sh" "sshd:*:64110:64110::/run/sshd:/bin/false" \
        "tester:*:$USER_ID:$USER_ID::$home:/bin/sh" | replace /etc/passwd
    printf '%s\n' root:x:0: "tester:x:$USER_ID:" | replace /etc/group
    {
        printf '%s\n' "127.0.0.1 localhost" "10.77.0.100 head"
        for index in "${!NODES[@]}"; do echo "10.77.0.$((index + 1)) ${NODES[index]}"; done
    } | replace /etc/hosts
    replace /etc/resolv.conf </dev/null
}

make_network() {
    local index node
    hostname head
    ip link set lo up
    ip link add switch up type bridge
    ip address add 10.77.0.100/24 dev switch
    ip address add fd77::100/64 dev switch nodad
    for index in "${!NODES[@]}"; do
        node=${NODES[index]}
        ip netns add "$node"
        ip link add "$node" up master switch type veth peer name eth0 netns "$node"
        ip -n "$node" address add "10.77.0.$((index + 1))/24" dev eth0
        ip -n "$node" address add "fd77::$((index + 1))/64" dev eth0 nodad
        ip -n "$node" link set eth0 up
        ip -n "$node" link set lo up
    done
}

configure_slurm() {
    mkdir /run/munge
    mungekey --keyfile "$work/etc/munge.key"
    # Without control groups, which belong to the whole machine.
    echo CgroupPlugin=cgroup/v1 >"$work/etc/cgroup.conf"
    cat >"$SLURM_CONF" <<EOF
ClusterName=check
SlurmctldHost=head
SlurmUser=root
StateSaveLocation=$work/slurm
SlurmdSpoolDir=$work/slurm/%n
SlurmctldPidFile=$work/slurm/head.pid
SlurmdPidFile=$work/slurm/%n.pid
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
ReturnToService=2
NodeName=node[1-${#NODES[@]}] CPUs=2
PartitionName=all Nodes=ALL Default=YES
EOF
}

configure_ssh() {
    mkdir /run/sshd
    ssh-keygen -q -t ed25519 -N '' -f "$work/etc/host_key"
    ssh-keygen -q -t ed25519 -N '' -f "$home/key"
    echo "* $(<"$work/etc/host_key.pub")" >"$home/known_hosts"
    printf '%s\n' "IdentityFile $home/key" "UserKnownHostsFile $home/known_hosts" >"$home/ssh_config"
    # The check of modes would refuse any home under /tmp.
    printf '%s\n' "HostKey $work/etc/host_key" "AuthorizedKeysFile $home/key.pub" "StrictModes no" \
        "PasswordAuthentication no" "PidFile none" >"$work/etc/sshd_config"
}

start_node() {
    mkdir -m 1777 "$work/disk-$1"
    # shellcheck disable=SC2016 # The inner shell expands these.
    ip netns exec "$1" unshare --uts sh -ec '
        hostname "$1"
        mount --bind "$2/disk-$1" "$2/scratch"
        "$(command -v sshd)" -D -e -f "$2/etc/sshd_config" &
        exec slurmd -D' node "$1" "$work" >"$work/log/$1" 2>&1 &
}

is_idle() {
    [ "$(sinfo --noheader --states idle --format %D 2>/dev/null)" = ${#NODES[@]} ]
}

build_site() {
    local node
    [ $$ = 1 ] || fail "this is not a namespace of its own; run scripts/check-deploy"
    root=$1 work=$2 home=$2/home
    export SLURM_CONF=$work/etc/slurm.conf
    make_files
    make_network
    configure_slurm
    configure_ssh
    chown -R $USER_ID:$USER_ID "$home"
    munged --key-file "$work/etc/munge.key" --log-file "$work/log/munge" --seed-file /run/munge/seed
    slurmctld -D >"$work/log/head" 2>&1 &
    for node in "${NODES[@]}"; do start_node "$node"; done
    eventually "Slurm's nodes to be idle" is_idle
}
