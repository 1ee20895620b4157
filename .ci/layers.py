#!/usr/bin/env python3
"""Checks that includes run one way, and prints each that does not.

Usage: .ci/layers.py [ROOT]
"""

import posixpath
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# A folder may include itself and those before it. docs/architecture.md says what each is for.
SERVER = [
    "proto",
    "server/base",
    "server/graph",
    "server/sampling",
    "server/coverage",
    "server/index",
    "storage",
    "server/catalog",
    "server/planning/common",
    "server/planning/targeting",
    "server/planning/campaigns",
    "server/planning/surveys",
    "server/planning/robust",
    "server/planning/simulation",
    "server/planning/backtest",
    "server/cluster",
    "server/service",
    "server/rpc",
    "server",
]
CLIENT = [
    "proto",
    "client",
    "client/files",
    "client/files/values",
    "client/files/bytes",
    "client/files/tables",
    "client/files/graphs",
    "client/files/people",
    "client/dimctl",
]
# The folders that may include a library, by the first part of its headers' paths.
LIBRARIES = {
    "rocksdb": ["storage"],
    "nats": ["server/cluster"],
    "grpcpp": ["client", "server/cluster", "server/rpc"],
}
SOURCES = ["proto", "server", "storage", "client"]
INCLUDE = re.compile(r'\s*#\s*include\s*["<]([^">]+)[">]')


def layer_of(path: str) -> str | None:
    """The layer that holds a file. Only dimd's main files lie directly in server/."""
    folder = posixpath.dirname(path)
    layers = [name for name in SERVER + CLIENT if f"{folder}/".startswith(f"{name}/")]
    layer = max(layers, key=len, default=None)
    return None if layer == "server" and folder != "server" else layer


def fault(root: Path, source: str, layer: str, included: str) -> str | None:
    beside = posixpath.normpath(posixpath.join(posixpath.dirname(source), included))
    path = beside if (root / beside).is_file() else posixpath.normpath(included)
    top = path.split("/")[0]
    if top in LIBRARIES and layer not in LIBRARIES[top]:
        return f"only {', '.join(LIBRARIES[top])} may include {top}"
    order = SERVER if layer in SERVER else CLIENT
    if top in [*SOURCES, "tests"] and layer_of(path) not in order[: order.index(layer) + 1]:
        return f"{layer} may not include {path}"
    return None


def faults(root: Path) -> Iterator[str]:
    for file in sorted(file for top in SOURCES for file in (root / top).rglob("*")):
        if file.suffix not in (".h", ".cc"):
            continue
        source = file.relative_to(root).as_posix()
        layer = layer_of(source)
        if layer is None:
            yield f"{source}: its folder is no layer; add it to .ci/layers.py"
            continue
        for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
            include = INCLUDE.match(line)
            if include and (cause := fault(root, source, layer, include[1])):
                yield f"{source}:{number}: {cause}"


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1])))
    print("\n".join(found) or "all includes run one way")
    sys.exit(1 if found else 0)
