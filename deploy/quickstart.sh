#!/usr/bin/env bash
# Builds dimd, starts it on a scratch folder, streams a network in, deletes some of its edges,
# prints the seeds as they change, and stops.
# Usage: deploy/quickstart.sh [EDGE_FILE [IMPORT_OPTION...]]
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

edges=${1:-}
if [[ -n $edges && ! -r $edges ]]; then
  echo "cannot read $edges" >&2
  echo "usage: $0 [EDGE_FILE [IMPORT_OPTION...]]" >&2
  exit 2
fi
"$DIM_ROOT/deploy/build.sh"

scratch=$(mktemp -d)
server_pid=
watch_pid=
stop() {
  [[ -n $1 ]] || return 0
  kill "$1" 2>/dev/null || true
  wait "$1" 2>/dev/null || true
}
clean_up() {
  stop "$watch_pid"
  stop "$server_pid"
  rm -rf "$scratch"
}
trap clean_up EXIT

step() { printf '\n== %s\n' "$*"; }
dimctl() { "$DIM_BUILD_DIR/dimctl" --server "$address" "$@"; }

# Preferential attachment: each newcomer follows four people, the popular more often, and some
# follow back.
generate_network() {
  awk 'BEGIN {
    srand(1)
    for (person = 1; person < 20000; person++) {
      for (i = 0; i < 4; i++) {
        idol = count > 0 && rand() < 0.7 ? followed[int(rand() * count)] : int(rand() * person)
        followed[count++] = idol
        print "user" idol, "user" person
        if (rand() < 0.3) print "user" person, "user" idol
      }
    }
  }'
}

# Deletes the edges on standard input, has the index catch up, and gives the watcher a moment to print.
delete_edges() {
  awk -F '\t' '{ print "-\t" $1 "\t" $2 }' | dimctl apply demo - --batch 100 >"$scratch/applied"
  dimctl seeds demo >/dev/null
  sleep 0.2
  cat "$scratch/applied"
}

step "Starting dimd"
mkfifo "$scratch/ready"
"$DIM_BUILD_DIR/dimd" --data-dir "$scratch/data" --listen 127.0.0.1:0 \
  >"$scratch/ready" 2>"$scratch/log" &
server_pid=$!
if ! read -r ready <"$scratch/ready"; then
  cat "$scratch/log" >&2
  exit 1
fi
echo "$ready"
address=${ready#listening on }
dimctl create demo --k 10 --max-lag 1s

if [[ -z $edges ]]; then
  edges=$scratch/network.txt
  generate_network >"$edges"
  step "Importing a generated network"
else
  step "Importing $edges"
fi
dimctl import demo "$edges" "${@:2}"

step "The ten people to seed"
dimctl seeds demo | tee "$scratch/seeds"
dimctl export demo >"$scratch/edges"

step "Watching the seeds (+ joins, - leaves)"
"$DIM_BUILD_DIR/dimctl" --server "$address" watch demo > >(grep --line-buffered -v 'same seeds$') &
watch_pid=$!
sleep 0.2

for rank in 1 2 3; do
  seed=$(sed -n "s/^ *$rank  \(.*[^ ]\)  *[0-9.]*\$/\1/p" "$scratch/seeds")
  [[ -n $seed ]] || break
  step "Seed $seed loses every follower"
  SEED=$seed awk -F '\t' '$1 "" == ENVIRON["SEED"] ""' "$scratch/edges" | delete_edges
done

step "One edge in twenty is deleted"
awk 'NR % 20 == 0' "$scratch/edges" | delete_edges
stop "$watch_pid"
watch_pid=

step "The ten people to seed now"
dimctl seeds demo

step "The index, kept up to date through the deletions"
dimctl stats demo

step "Stopping dimd"
kill "$server_pid"
wait "$server_pid"
server_pid=
