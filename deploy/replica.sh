#!/bin/sh
# Runs one replica on its host, and removes its files afterwards. Standard input brings them as an
# archive of BYTES bytes. The replica stops when that input ends, however the launcher went.
# usage: replica.sh ID BYTES SCRATCH [PROGRAM], where PROGRAM is in the archive by default
set -eu
dir=$(mktemp -d "${3:-${TMPDIR:-/tmp}}/beware.XXXXXXXX")
daemon=
trap 'trap "" HUP INT PIPE TERM; [ -z "$daemon" ] || kill $daemon 2>/dev/null || true; wait; rm -rf "$dir"' EXIT
trap 'exit 143' HUP INT PIPE TERM
head -c "$2" | tar -xf - -C "$dir"
# A background command would otherwise read /dev/null.
exec 3<&0
"${4:-$dir/beware}" start --stop-with-stdin --home "$dir/node$1" <&3 &
daemon=$!
wait $daemon
daemon=
