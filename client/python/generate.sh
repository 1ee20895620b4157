#!/usr/bin/env bash
# Writes the package's messages from the proto file. They are committed, so that pip needs no protoc.
# Usage: client/python/generate.sh [FOLDER]
set -euo pipefail
here=$(dirname "${BASH_SOURCE[0]}")
out=${1:-$here/src}
protoc -I "dimd=$here/../../proto/dim/v1" --python_out "$out" --pyi_out "$out" dimd/influence.proto
