# shellcheck shell=bash
# One run on several hosts: writes a cluster, starts it, loads it, gathers the results, cleans up.
# docs/deployment.md describes it. Whoever sources this file defines
#   usage              which calls launch_usage
#   on HOST COMMAND... which runs a command there, with our standard input and error

launch_usage() {
    cat >&2 <<EOF
usage: $1 --out DIR [OPTIONS] [FLAGS of beware testnet] [-- FLAGS of beware-bench]
  --out DIR       a new or empty directory for the results and the logs
  --scratch DIR   where on each host the replicas store their data; \$TMPDIR or /tmp by default
  --lead SECONDS  the time for all replicas to start, after which a scenario begins; 30 by default
  --measure       run \`beware measure\` in place of beware-bench
BIN, in the environment, holds beware and beware-bench; by default they are on the PATH.
EOF
    exit 2
}

fail() {
    echo "error: $*" >&2
    exit 1
}

parse() {
    out='' scratch='' lead=30 measures=false has_scenario=false network=()
    while [ $# -gt 0 ] && [ "$1" != -- ]; do
        case $1 in
            --out=* | --scratch=* | --lead=*) set -- "${1%%=*}" "${1#*=}" "${@:2}" && continue ;;
            --out | --scratch | --lead)
                [ $# -ge 2 ] || usage
                printf -v "${1#--}" %s "$2"
                shift
                ;;
            --measure) measures=true ;;
            -h | --help) usage ;;
            --scenario | --scenario=*) has_scenario=true network+=("$1") ;;
            *) network+=("$1") ;;
        esac
        shift
    done
    load=("${@:2}")
    [[ -n $out && $lead =~ ^[1-9][0-9]{0,5}$ ]] || usage
    [[ $out = /* ]] || out=$PWD/$out
    [ -z "$(ls -A "$out" 2>/dev/null)" ] || fail "$out is not empty; choose another --out"
    beware=$(command -v "${BIN:+$BIN/}beware") || fail "cannot find beware; set BIN to its directory"
    beware=$(realpath "$beware")
}

# Replica $1 gets its own key and no other. Its log comes here as it is written.
start_replica() {
    local id=$1 host=$2 archive=$work/$1.tar shared=(cluster.toml) file
    for file in "$work"/net/{latency.csv,scenario.toml,scenario.start,replay-*.csv}; do
        [ ! -e "$file" ] || shared+=("${file##*/}")
    done
    tar -cf "$archive" --owner=0 --group=0 -C "$work/net" "${shared[@]}" "node$id"
    [ -n "$program" ] || tar -rhf "$archive" -C "$work" beware
    (
        # It ends with its input, and not before the host has cleaned up.
        trap '' HUP INT TERM
        on "$host" sh -c "$(<"$deploy/replica.sh")" replica "$id" "$(wc -c <"$archive")" "$scratch" "$program" \
            < <(exec cat "$archive" - <&8 2>/dev/null) 2>&1 | cat >"$out/logs/node$id.log"
    ) 9>&- &
    replicas[id]=$!
}

check_replicas() {
    local id
    for id in "${!replicas[@]}"; do
        kill -0 "${replicas[id]}" 2>/dev/null ||
            fail "replica $id on ${hosts[id]} has ended: $(tail -n 3 "$out/logs/node$id.log")"
    done
}

# Runs a command in the background and waits for it, so that a signal is handled at once.
await() {
    local status=0
    "$@" 9>&- &
    awaited=$!
    wait $awaited || status=$?
    awaited=
    return $status
}

ask_status() {
    await "$beware" status --config "$work/net/client.toml" --timeout 2s --json >"$out/status.json" 2>/dev/null || true
}

wait_until_ready() {
    while true; do
        ask_status
        check_replicas
        [ $SECONDS -lt "$1" ] ||
            fail "the replicas were not ready in time; see $out/status.json, or raise --lead from $lead"
        [ "$(grep -c '"up": true' "$out/status.json")" != ${#hosts[@]} ] || return 0
        sleep 0.5
    done
}

clean_up() {
    trap '' HUP INT PIPE TERM
    [ -z "$awaited" ] || kill "$awaited" 2>/dev/null || true
    exec 9>&-
    wait
    rm -rf "$work"
}

# $1 is a command that prints the hosts file, and $2 the daemon's path there. If that is empty, each
# replica is sent a copy. Call parse first.
launch() {
    program=$2 deploy=$(dirname "${BASH_SOURCE[0]}") replicas=() awaited=''
    # The load, too, must have connected when a scenario begins.
    local deadline=$((SECONDS + lead - 1)) id status=0
    work=$(mktemp -d)
    trap clean_up EXIT
    trap 'exit 143' HUP INT PIPE TERM
    if $has_scenario; then
        network+=(--scenario-start "${lead}s")
        $measures || load+=(--await-scenario)
    fi
    "$1" >"$work/hosts"
    "$beware" testnet --out "$work/net" --hosts "$work/hosts" "${network[@]}" >/dev/null
    mkdir -p "$out/logs"
    find "$work/net" -maxdepth 1 \( -name cluster.toml -o -name 'scenario.*' -o -name '*.csv' \) -exec cp -t "$out" {} +
    ln -s "$beware" "$work/beware"
    mapfile -t hosts < <(sed -n 's/^address = "\[\?\([^]]*\)\]\?:[0-9]*"$/\1/p' "$work/net/cluster.toml")

    # Each replica's input stays open for as long as this shell, alone, holds descriptor 9.
    mkfifo "$work/alive"
    exec 9<>"$work/alive"
    exec 8<"$work/alive"
    echo "Starting ${#hosts[@]} replicas." >&2
    for id in "${!hosts[@]}"; do
        # sshd drops logins when too many begin at once.
        [[ $id = 0 || ${hosts[id]} != "${hosts[0]}" ]] || sleep 0.2
        start_replica "$id" "${hosts[id]}"
    done
    wait_until_ready $deadline
    echo "All replicas answer." >&2

    if $measures; then
        await "$beware" measure --config "$work/net/client.toml" --json "${load[@]}" >"$out/measure.json" || status=$?
        [ ! -s "$out/measure.json" ] || "$beware" plot "$out/measure.json" --out "$out/measure.svg" || status=$?
    else
        await "${BIN:+$BIN/}beware-bench" --config "$work/net/client.toml" --out "$out" "${load[@]}" || status=$?
    fi
    ask_status
    check_replicas
    echo "The results and logs are in $out." >&2
    return $status
}
