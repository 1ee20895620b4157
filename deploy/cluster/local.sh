#!/usr/bin/env bash
# Runs three NATS servers and three members on loopback, until it is interrupted. They take the nine
# ports from DIM_FIRST_PORT (7421). Without a folder, the data is deleted at the end.
# Usage: deploy/cluster/local.sh [--shards] [FOLDER]
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../common.sh"

sharded=
if [[ ${1:-} == --shards ]]; then
  sharded=1
  shift
fi
first=${DIM_FIRST_PORT:-7421}
if (($# > 1)) || [[ ${1:-} == -* || ! $first =~ ^[1-9][0-9]{0,4}$ ]]; then
  echo "usage: [DIM_FIRST_PORT=PORT] $0 [--shards] [FOLDER]" >&2
  exit 2
fi
[[ -x $DIM_BUILD_DIR/dimd ]] || "$DIM_ROOT/deploy/build.sh" >&2
PATH=$PATH:/usr/sbin
command -v nats-server >/dev/null || install_packages cluster

scratch=$(mktemp -d)
folder=${1:-$scratch}
mkdir -p "$folder"
servers=()
members=()
stop() {
  (($# > 0)) || return 0
  kill "$@" 2>/dev/null || true
  wait "$@" 2>/dev/null || true
}
trap 'stop "${members[@]}"; stop "${servers[@]}"; rm -rf "$scratch"' EXIT
trap 'exit 0' INT TERM

# addresses PREFIX OFFSET: three in a row, with commas.
addresses() { seq -s , -f "${1}127.0.0.1:%.0f" $((first + $2)) $((first + $2 + 2)); }

# await PID LOG TEXT
await() {
  until grep -qs "$3" "$2"; do
    if ! kill -0 "$1" 2>/dev/null; then
      cat "$2" >&2
      exit 1
    fi
    sleep 0.1
  done
}

rm -f "$folder"/{nats,dimd}{1,2,3}.log
for i in 1 2 3; do
  nats-server --name "nats$i" --jetstream --store_dir "$folder/nats$i" \
    --addr 127.0.0.1 --port $((first + 2 + i)) --cluster_name local \
    --cluster "nats://127.0.0.1:$((first + 5 + i))" --routes "$(addresses nats:// 6)" \
    >"$folder/nats$i.log" 2>&1 &
  servers+=($!)
  await $! "$folder/nats$i.log" "Listening for client connections"
  await $! "$folder/nats$i.log" "Listening for route connections"
done
for i in 1 2 3; do
  "$DIM_BUILD_DIR/dimd" --data-dir "$folder/dimd$i" --listen "127.0.0.1:$((first - 1 + i))" \
    --nats "$(addresses nats:// 3)" ${sharded:+--shard "$i/3"} >"$folder/dimd$i.log" 2>&1 &
  members+=($!)
  await $! "$folder/dimd$i.log" "^listening on"
done

echo "members: ${members[*]}; NATS: ${servers[*]}; logs: $folder"
echo "export DIMCTL_SERVER=$(addresses '' 0)"
wait
