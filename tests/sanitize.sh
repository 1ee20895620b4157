#!/usr/bin/env bash
# Runs every test under AddressSanitizer and UBSan, or the engine's under ThreadSanitizer.
# Usage: tests/sanitize.sh [address|thread]...   (both by default)
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../deploy/common.sh"

(($# > 0)) || set -- address thread
for sanitizer in "$@"; do
  export DIM_BUILD_DIR=$DIM_ROOT/build-$sanitizer
  if [[ $sanitizer == address ]]; then
    "$DIM_ROOT/tests/run.sh" -DDIM_SANITIZE=address,undefined
  else
    install_packages build test
    configure -DDIM_SANITIZE=thread
    build algorithm_test engine_test
    export TSAN_OPTIONS="halt_on_error=1 suppressions=$DIM_ROOT/tests/thread.supp"
    "$DIM_BUILD_DIR/algorithm_test"
    "$DIM_BUILD_DIR/engine_test"
  fi
done
