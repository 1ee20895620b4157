#!/usr/bin/env bash
# Builds a release from this repository's history, and upgrades a cluster of it under writes.
# It needs root, for network namespaces. Usage: tests/upgrade.sh [COMMIT]   (the latest by default)
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/../deploy/common.sh"

release=${1:-592f40b}
folder=$DIM_ROOT/build-$release
install_packages build test cluster
configure -DDIM_BUILD_TESTS=ON
build dimd
mkdir -p "$folder"
git -C "$DIM_ROOT" archive "$release" | tar -x -C "$folder"
DIM_BUILD_DIR=$folder/build "$folder/deploy/build.sh"
DIM_BUILD_DIR=$DIM_BUILD_DIR DIM_TEST_RELEASED_DIMD=$folder/build/dimd PYTHONPATH=$DIM_ROOT/client/python/src \
  /usr/bin/python3 -B -m pytest -q -s -rs -p no:cacheprovider "$DIM_ROOT/tests/python/test_partitions.py" -k upgraded
