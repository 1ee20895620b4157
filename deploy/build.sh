#!/usr/bin/env bash
# Installs missing packages, and builds the optimised build/dimd and build/dimctl.
# Usage: deploy/build.sh [CMAKE_OPTION...]
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

install_packages build
# The tests need more packages. A folder that has them configured already keeps them.
options=(-DCMAKE_BUILD_TYPE=Release)
[[ -f $DIM_BUILD_DIR/CMakeCache.txt ]] || options+=(-DDIM_BUILD_TESTS=OFF)
configure "${options[@]}" "$@"
build dimd dimctl
