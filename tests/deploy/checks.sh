# shellcheck shell=bash
# The checks of scripts/check-deploy, which runs this with ROOT, WORK and their names.
set -euo pipefail
# shellcheck source=tests/deploy/site.sh
. "$1/tests/deploy/site.sh"
PATIENCE_S=180

fail() {
    tail -n 5 "$work"/log/* "$home"/*.out >&2 || true
    echo "FAILED: $*" >&2
    exit 1
}

eventually() {
    local deadline=$((SECONDS + PATIENCE_S))
    until "${@:2}"; do
        [ $SECONDS -lt $deadline ] || fail "gave up waiting for $1"
        sleep 0.3
    done
}

holds() {
    jq -e "$2" "$home/$1" >/dev/null || fail "$1 does not satisfy $2"
}

has_text() {
    grep -qs -- "$2" "$home/$1" || fail "$1 does not say \"$2\""
}

nothing_runs() {
    ! pgrep --uid $USER_ID >/dev/null
}

assert_clean() {
    local left
    eventually "the user's processes to end" nothing_runs
    left=$(find "$work"/disk-* "$work/scratch" -mindepth 1 -maxdepth 1)
    [ -z "$left" ] || fail "left on the nodes: $left"
}

# Of the replicas' secret keys, each node holds those of its own, and of the clients' none.
assert_keys_apart() {
    local index found
    for index in "${!NODES[@]}"; do
        found=$(find "$work/disk-${NODES[index]}" -name '*.key' -printf '%P\n' | cut -d / -f 2-)
        [ "$found" = "node$index/node.key" ] || fail "${NODES[index]} holds the keys $found"
    done
}

# The benchmark tells nothing while it runs, so it is given a moment.
is_loaded() {
    pgrep --uid $USER_ID -x beware-bench >/dev/null && sleep 2
}

# Replica 4 is killed and comes back, and 0 has slow links for a while.
write_scenario() {
    printf '[[event]]\nat = "%s"\nfor = "2s"\nkind = "%s"\nreplicas = [%s]\n%s\n' \
        1s crash 4 '' 4s congest 0 'factor = 2' >"$home/it's a \$scenario.toml"
    SCENARIO_RUN=(--replicas 5 --lead 20 --scratch "$work/scratch" --scenario "it's a \$scenario.toml"
        -- --rate 20 --duration 8s)
}

assert_played() {
    holds "$1/bench.json" '.ok == 160 and .failed == 0'
    holds "$1/status.json" '[.replicas[].up] == [true, true, true, true, true]'
    has_text "$1/report.html" '^congest$'
    has_text "$1/logs/node4.log" 'down, as the scenario asks'
    has_text "$1/logs/node3.log" 'stopped'
    [ -z "$(find "$home/$1" -name '*.key')" ] || fail "the results hold a secret key"
    assert_clean
}

check_job() {
    user sbatch --quiet --wait --nodes 4 --output job.out deploy/slurm/job --out "job results" "${SCENARIO_RUN[@]}" ||
        fail "the job failed"
    assert_played "job results"
}

check_cancel() {
    local job
    job=$(user sbatch --parsable --nodes 4 --output cancel.out deploy/slurm/job --out cancel \
        --scratch "$work/scratch" --no-emulation -- --rate 20 --duration 1h)
    eventually "the load" is_loaded
    assert_keys_apart
    user scancel "$job"
    eventually "the job to end" is_idle
    assert_clean
    holds cancel/bench.json '.interrupted'
    has_text cancel/logs/node3.log 'epoch began'
}

check_array() {
    local flags=(degradation --f 1 --repetitions 6)
    user sbatch --quiet --wait --array 1-3 --output array-%a.out deploy/slurm/sim array "${flags[@]}" ||
        fail "the array failed"
    eventually "the array to end" is_idle
    user bin/beware sim "${flags[@]}" --full --out whole >/dev/null 2>&1
    diff -r --exclude shards "$home/array" "$home/whole" || fail "the merged shards differ from one run"
}

# The figures of so short a run mean nothing, and only the default's are judged.
check_experiment() {
    user scripts/experiment --out experiment --slurm 4 --replicas 5 --seconds 12 aware >"$home/experiment.out" 2>&1 ||
        fail "the experiment failed"
    holds experiment/aware.json '.requests_ok == 120 and .states_agree and (.stretches | length) == 5'
    holds experiment/aware.json '.stretches[1].consensus_max_ms > .stretches[0].consensus_p50_ms'
    has_text experiment/latency.svg '^inflate$'
    assert_clean
}

check_ssh() {
    printf '%s\r\n' '# By IPv6 address' fd77::{1..4} >"$home/hosts6"
    user deploy/ssh/run hosts6 --out "ssh results" "${SCENARIO_RUN[@]}" >"$home/ssh.out" 2>&1 || fail "the run failed"
    assert_played "ssh results"
}

check_interrupt() {
    local signal launcher
    for signal in TERM KILL; do
        as_user REMOTE_BIN="$home/bin" deploy/ssh/run hosts --out $signal --scratch "$work/scratch" --no-emulation \
            -- --rate 20 --duration 8s --timeout 1s >"$home/$signal.out" 2>&1 &
        launcher=$!
        eventually "the load" is_loaded
        assert_keys_apart
        kill -s $signal $launcher
        ! wait $launcher 2>/dev/null || fail "a run that got SIG$signal claimed success"
        assert_clean
        has_text $signal/logs/node3.log stopped
    done
    holds TERM/bench.json '.interrupted and .ok > 0'
}

refused() {
    ! user deploy/ssh/run "${@:2}" >"$home/refused.out" 2>&1 || fail "not refused: ${*:2}"
    has_text refused.out "$1"
    assert_clean
}

check_refusals() {
    # The head node has no sshd.
    printf '%s\n' node{1..3} head >"$home/one-down"
    refused 'replica 3 on head has ended: .*refused' one-down --out down --scratch "$work/scratch"
    refused 'is not empty' hosts --out down
    refused "has ended: mktemp.*/no such.*disk" hosts --out scratchless --scratch "/no such \$(exit) 'disk"
    refused 'unexpected argument' hosts --out misspelt --scratch "$work/scratch" -- --cleints 5
}

check_systemd() {
    local unit=$root/deploy/systemd/beware.service complaints
    mount --bind "$home/bin" /usr/local/bin
    if ! complaints=$(systemd-analyze verify "$unit" 2>&1) || [ -n "$complaints" ]; then
        fail "$complaints"
    fi
    systemd-analyze security --offline=true --threshold=20 "$unit" | tail -n 1 || fail "the unit is too exposed"
    umount /usr/local/bin
}

build_site "$1" "$2"
printf '%s\n' "${NODES[@]}" >"$home/hosts"
write_scenario
for check in "${@:3}"; do
    "check_$check"
    echo "ok: $check"
done
