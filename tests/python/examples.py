#!/usr/bin/python3 -B
"""Runs the manual's examples, and compares or rewrites the output that the pages show.

    tests/python/examples.py [--write] [PAGE...]

Each page gets an empty folder and a new server, from DIM_BUILD_DIR or else build/.

- In a `console` block, a line that starts with `$ ` is a command, which a final backslash
  continues. It must succeed. The lines below it are all that it prints on both streams, without
  the spaces at their ends. $CHECKOUT is the top of the repository.
- The `python` blocks of a page run after its commands, as one program. What a block prints on
  standard output stands in a `text` block directly below it.

An example must print the same on every machine. So make its data from literals or from integer
arithmetic, and print no times, paths, ports or sizes in memory.
"""

import argparse
import difflib
import math
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from conftest import BUILD, ROOT, Server

CONSOLE = re.compile(r"^```console\n(?P<session>.*?)^```$", re.DOTALL | re.MULTILINE)
COMMAND = re.compile(r"^\$ ((?:.*\\\n)*.*)\n", re.MULTILINE)
PYTHON = re.compile(
    r"^(?P<block>```python\n(?P<code>.*?)^```$)(\n\n```text\n.*?^```$)?", re.DOTALL | re.MULTILINE
)
# The one difference that is allowed: the last digits of a double that is printed in full depend on
# the compiler and the maths library.
LONG_NUMBER = re.compile(r"\d+\.\d{10,}")
TOLERANCE = 1e-9

MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


class ExampleError(Exception):
    """An example did not succeed."""


def pages_with_examples() -> list[Path]:
    texts = {page: page.read_text(encoding="utf-8") for page in MANUAL}
    return [page for page, text in texts.items() if CONSOLE.search(text) or PYTHON.search(text)]


class Terminal:
    """A folder and a server address, for the examples of one page."""

    def __init__(self, folder: Path, address: str) -> None:
        self.folder = folder
        self.environment = {
            **{name: value for name, value in os.environ.items() if not name.startswith("DIMCTL_")},
            "CHECKOUT": str(ROOT),
            "DIMCTL_SERVER": address,
            "LC_ALL": "C.UTF-8",
            "PATH": f"{BUILD.resolve()}{os.pathsep}{os.environ['PATH']}",
            "PYTHONPATH": str(ROOT / "client/python/src"),
        }

    def run(self, *command: str) -> str:
        result = subprocess.run(
            command,
            cwd=self.folder,
            env=self.environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            encoding="utf-8",
            timeout=600,
            check=False,
        )
        if result.returncode != 0:
            raise ExampleError(f"{command[-1]}\n{result.stdout}{result.stderr}")
        return result.stdout

    def shell(self, command: str) -> str:
        output = self.run("bash", "-eo", "pipefail", "-c", f"exec 2>&1; {command}")
        return "".join(f"{line.rstrip(' ')}\n" for line in output.splitlines())

    def python(self, blocks: list[str]) -> list[str]:
        """Returns what each block prints, when all run as one program."""
        program = "print(end='\\0')\n".join(blocks)
        return self.run(sys.executable, "-B", "-c", program).split("\0")


@contextmanager
def new_terminal() -> Iterator[Terminal]:
    """Gives a terminal in an empty folder, with a server of its own."""
    with tempfile.TemporaryDirectory() as folder:
        server = Server(Path(folder) / "data")
        server.start("--log-level", "error")
        try:
            yield Terminal(Path(folder), server.address)
        finally:
            server.stop()


def with_real_output(text: str) -> str:
    """Returns the text of a page, with the output that its examples have now."""
    with new_terminal() as terminal:
        return with_python_output(with_console_output(text, terminal), terminal)


def with_console_output(text: str, terminal: Terminal) -> str:
    def rewrite(match: re.Match[str]) -> str:
        commands = COMMAND.findall(match["session"])
        session = "".join(f"$ {command}\n{terminal.shell(command)}" for command in commands)
        return f"```console\n{session}```"

    return CONSOLE.sub(rewrite, text)


def with_python_output(text: str, terminal: Terminal) -> str:
    outputs = iter(terminal.python([match["code"] for match in PYTHON.finditer(text)]))

    def rewrite(match: re.Match[str]) -> str:
        output = next(outputs)
        return match["block"] + (f"\n\n```text\n{output}```" if output else "")

    return PYTHON.sub(rewrite, text)


def difference(shown: str, real: str) -> str:
    """Returns a diff of two versions of a page, or nothing if they agree."""
    numbers = zip(LONG_NUMBER.findall(shown), LONG_NUMBER.findall(real), strict=True)
    if LONG_NUMBER.split(shown) == LONG_NUMBER.split(real) and all(
        math.isclose(float(a), float(b), rel_tol=TOLERANCE) for a, b in numbers
    ):
        return ""
    return "".join(
        difflib.unified_diff(shown.splitlines(True), real.splitlines(True), "shown", "real")
    )


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--write", action="store_true", help="put the real output into the pages")
    parser.add_argument("pages", nargs="*", type=Path, metavar="PAGE", help="by default all")
    arguments = parser.parse_args()
    if not (BUILD / "dimd").exists():
        parser.error(f"there is no dimd in {BUILD}: run deploy/build.sh, or set DIM_BUILD_DIR")

    status = 0
    for page in arguments.pages or pages_with_examples():
        shown = page.read_text(encoding="utf-8")
        try:
            real = with_real_output(shown)
        except ExampleError as error:
            print(f"{page.name}: an example failed: {error}", file=sys.stderr)
            status = 1
            continue
        if not (diff := difference(shown, real)):
            continue
        if arguments.write:
            page.write_text(real, encoding="utf-8")
            print(f"rewrote {page.name}")
        else:
            print(f"{page.name}:\n{diff}")
            status = 1
    return status


if __name__ == "__main__":
    sys.exit(main())
