#!/usr/bin/env bash
# Runs the fuzzers side by side, under AddressSanitizer and UBSan. An input that shows a fault is
# left in tests/fuzz/finds/, where the tests replay it.
# Usage: tests/fuzz.sh [SECONDS [files|records|requests]...]   (600 and all by default)
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../deploy/common.sh"

DIM_BUILD_DIR=$DIM_ROOT/build-fuzz
install_packages build test fuzz
configure -DCMAKE_C_COMPILER=clang-19 -DCMAKE_CXX_COMPILER=clang++-19 -DDIM_FUZZ=ON \
  -DDIM_SANITIZE=address,undefined
names=("${@:2}")
((${#names[@]} > 0)) || names=(files records requests)
build "${names[@]/%/_fuzzer}"

# Every accepted request is synced, which in memory costs nothing.
[[ ! -w /dev/shm ]] || export TMPDIR=/dev/shm
pids=()
for name in "${names[@]}"; do
  finds=$DIM_ROOT/tests/fuzz/finds/$name
  mkdir -p "$finds" "$DIM_BUILD_DIR/corpus/$name"
  "$DIM_BUILD_DIR/${name}_fuzzer" -max_total_time="${1:-600}" -timeout=60 -artifact_prefix="$finds/" \
    "$DIM_BUILD_DIR/corpus/$name" >"$DIM_BUILD_DIR/$name.log" 2>&1 &
  pids+=($!)
done
status=0
for pid in "${pids[@]}"; do wait "$pid" || status=1; done
for name in "${names[@]}"; do tail -v -n 3 "$DIM_BUILD_DIR/$name.log"; done
exit "$status"
