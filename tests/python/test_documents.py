"""Runs the code in the manual, each page in order in a new folder with a new server.

A `python` block must succeed. In a `console` block each `$` line must succeed, and print each of
the lines below it, where `...` stands for any text.
"""

import os
import re
import sys

import pytest
from conftest import BUILD, ROOT, run

BLOCK = re.compile(r"^```(python|console)\n(.*?)^```$", re.DOTALL | re.MULTILINE)
PAGES = [
    page for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")] if BLOCK.search(page.read_text())
]


def check_session(text):
    for step in re.split(r"^\$ ", text.replace("\\\n", ""), flags=re.MULTILINE)[1:]:
        command, *expected = step.splitlines()
        output = run("bash", "-eo", "pipefail", "-c", f"exec 2>&1; {command}")
        for line in filter(None, expected):
            pattern = ".*".join(re.escape(" ".join(part.split())) for part in line.split("..."))
            assert re.search(pattern, " ".join(output.split())), f"{command}\n{output}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run(page, server, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(BUILD), prepend=os.pathsep)
    blocks = BLOCK.findall(page.read_text())
    for language, text in blocks:
        if language == "console":
            check_session(text)
    program = "".join(text for language, text in blocks if language == "python")
    run(sys.executable, "-B", "-c", program, timeout=600)


def test_there_are_examples():
    assert {"python.md", "files.md", "recipes.md"} <= {page.name for page in PAGES}
