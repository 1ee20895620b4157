#!/usr/bin/env bash
# Installs missing packages, builds everything, and runs every test.
# Usage: tests/run.sh [CMAKE_OPTION...]
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../deploy/common.sh"

install_packages build test cluster
configure -DDIM_BUILD_TESTS=ON "$@"
build all
ctest --test-dir "$DIM_BUILD_DIR" --parallel "$(job_count)" --output-on-failure --no-tests=error
