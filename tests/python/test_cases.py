"""Small files as real programs write them, each with a command and its right result.

A line of tests/cases/cases.jsonl has the flags with which to `create` the graph G, and the commands
to `run`. They must give a `refusal`, or succeed with these `edges` (a>b>weight), `seeds`, people
left `unseeded`, text in the output (`out`) and text in a `note`. The people are made up, and the
results are model-labelled.
"""

import json
import os
import re
import subprocess

import pytest
from conftest import BUILD, ROOT, Server

FOLDER = ROOT / "tests" / "cases"
CASES = [json.loads(line) for line in (FOLDER / "cases.jsonl").read_text().splitlines()]


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("data"))
    server.start()
    environment = {"DIMCTL_SERVER": server.address, "PATH": f"{BUILD}:{os.environ['PATH']}"}
    yield lambda command: subprocess.run(
        ["sh", "-c", command],
        cwd=FOLDER,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )
    server.stop()


@pytest.mark.parametrize("number", range(len(CASES)))
def test_a_case_gives_its_right_result(shell, number):
    case = CASES[number]
    assert len(case) > 2, "a case must expect something"
    graph = f"g{number}"
    assert shell(f"dimctl create {graph} {case['create']}").returncode == 0
    result = shell(re.sub(r" G\b", f" {graph}", case["run"]))
    edges = sorted(shell(f"dimctl export {graph}").stdout.replace("\t", ">").splitlines())
    assert result.returncode == ("refusal" in case), (case, result.stderr)
    assert case.get("refusal", "") in result.stderr
    assert case.get("note", "") in result.stderr
    assert case.get("out", "") in " ".join(result.stdout.split())
    seeds = re.findall(r"^ +\d+  (\S+)", result.stdout, re.MULTILINE)
    if "refusal" in case and "&&" not in case["run"]:
        assert edges == []
    if "edges" in case:
        assert " ".join(edges) == case["edges"]
    if "seeds" in case:
        assert seeds == case["seeds"].split()
    if "unseeded" in case:
        assert seeds
        assert not set(seeds) & set(case["unseeded"].split())


def test_every_file_is_in_a_case():
    named = {word for case in CASES for word in case["run"].split()}
    assert {path.name for path in FOLDER.iterdir()} - named == {"cases.jsonl", ".gitattributes"}
