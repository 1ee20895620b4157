#!/usr/bin/env python3
"""Checks that compiling a folder as one unit changes the meaning of no name.

A name in one file's anonymous namespace stays visible in the files that follow it in the unit.
There it can hide a header's constant, or overload a function, without any warning. So no other file
of the folder may use such a name, if that file or a header declares it too.

Usage: .ci/local_names.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path

FOLDERS = ["proto", "server", "storage", "client", "tests"]
COMMENT_OR_STRING = re.compile(r'//.*|\'(?:\\.|[^\'\\\n])\'|"(?:\\.|[^"\\\n])*"')
ANONYMOUS = re.compile(r"^namespace \{\n(.*?)^\}  // namespace$", re.DOTALL | re.MULTILINE)
# clang-format starts what is declared in a namespace in the first column.
TYPE = re.compile(r"(?:class|struct|enum class|enum)(?: alignas\(\d+\))? (\w+)(?![\w:])")
VALUE = re.compile(r"(?!using |template |namespace )\w[^(={]*[ *&](\w+)(?:\(| =|\{)")
UNQUALIFIED = re.compile(r"(?<![\w.:])(?<!->)\w+")


def declared(code: str) -> set[str]:
    matches = (TYPE.match(line) or VALUE.match(line) for line in code.splitlines())
    return {match[1] for match in matches if match} - {"operator"}


def unit_of(file: Path) -> Path:
    """Its folder, except that all of dimctl counts as one unit, and each fuzzer as its own."""
    if file.parent.name == "fuzz":
        return file
    return next((folder for folder in file.parents if folder.name == "dimctl"), file.parent)


def faults(root: Path) -> Iterator[str]:
    files = [file for top in FOLDERS for file in sorted((root / top).rglob("*"))]
    texts = {file: file.read_text("utf-8") for file in files if file.suffix in (".h", ".cc")}

    def headers_of(file: Path, seen: set[Path]) -> set[Path]:
        for path in re.findall(r'^#include "(.*)"', texts[file], re.MULTILINE):
            if root / path in texts and root / path not in seen:
                seen.add(root / path)
                headers_of(root / path, seen)
        return seen

    sources = [file for file in texts if file.suffix == ".cc"]
    units = {file: unit_of(file.relative_to(root)) for file in sources}
    local = {file: declared("".join(ANONYMOUS.findall(texts[file]))) for file in sources}
    public = {file: declared(text) for file, text in texts.items()}
    for file in sources:
        known = public[file].union(*(public[header] for header in headers_of(file, set())))
        used = known & set(UNQUALIFIED.findall(COMMENT_OR_STRING.sub("", texts[file])))
        for other in sources:
            if other == file or units[other] != units[file]:
                continue
            for name in sorted(used & local[other]):
                yield f"{other.relative_to(root)}: {name} means something else in {file.name}"


if __name__ == "__main__":
    found = list(faults(Path(sys.argv[1] if len(sys.argv) > 1 else Path(__file__).parents[1])))
    print("\n".join(found) or "no local name hides another")
    sys.exit(1 if found else 0)
