#!/usr/bin/env bash
# Installs missing packages, builds everything, and runs every test.
# Usage: [DIM_DATA_DIR=FOLDER] tests/run.sh [CMAKE_OPTION...]
# The tests on public graphs read them from that folder, and skip without it.
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../deploy/common.sh"

# The tests run in other folders.
[[ -z ${DIM_DATA_DIR:-} ]] || DIM_DATA_DIR=$(realpath -m "$DIM_DATA_DIR")
install_packages build test cluster
configure -DDIM_BUILD_TESTS=ON "$@"
build all
ctest --test-dir "$DIM_BUILD_DIR" --parallel "$(job_count)" --output-on-failure --no-tests=error
