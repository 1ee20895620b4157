#!/usr/bin/env bash
# Installs missing packages, and builds build/dimd_VERSION_ARCH.deb.
set -euo pipefail
# shellcheck source=deploy/common.sh
source "$(dirname "${BASH_SOURCE[0]}")/common.sh"

install_packages build package
"$DIM_ROOT/deploy/build.sh"
cd "$DIM_BUILD_DIR"
cpack
