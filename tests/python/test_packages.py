"""The clients as others get them: installed outside the checkout."""

import os
import shutil
import subprocess
import sys

import pytest
from conftest import BUILD, ROOT, run

EXAMPLES = ROOT / "client/examples"
PIP = ["-m", "pip", "--disable-pip-version-check"]
OFFLINE = ["--no-index", "--no-build-isolation"]
# It waits for a line while the server restarts.
JOB = """
import sys, dimd, importlib.resources
assert dimd.__file__.startswith(sys.prefix)
assert (importlib.resources.files(dimd) / "py.typed").is_file()
graph = dimd.Client().create("g", k=1)
graph.apply([dimd.put_edge("ann", "bo")])
print(graph.seeds().seeds[0].node, flush=True)
input()
graph.apply([dimd.put_edge("cy", "ann")])
print(graph.seeds().seeds[0].node, graph.stats().edges)
"""


def test_the_python_messages_are_those_of_the_proto_file(tmp_path):
    run(ROOT / "client/python/generate.sh", tmp_path)
    for name in ("influence_pb2.py", "influence_pb2.pyi"):
        committed = ROOT / "client/python/src/dimd" / name
        assert committed.read_text() == (tmp_path / "dimd" / name).read_text(), "run generate.sh"


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_python_package_installs_and_goes_on_across_a_restart(
    origin, server, tmp_path, monkeypatch
):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    monkeypatch.chdir(tmp_path)
    source = tmp_path / "repository"
    shutil.copytree(ROOT / "client/python", source / "client/python")
    run(sys.executable, "-m", "venv", "--system-site-packages", "--without-pip", "venv")
    python = tmp_path / "venv/bin/python"
    if origin == "wheel":
        run(python, *PIP, "wheel", *OFFLINE, "--no-deps", source / "client/python")
        (package,) = tmp_path.glob("dimd-*.whl")
    else:
        for command in ("init", "add .", "-c user.name=test -c user.email=test commit -m test"):
            run("git", "-C", source, *command.split())
        package = f"git+{source.as_uri()}#subdirectory=client/python"
    run(python, *PIP, "install", *OFFLINE, package)
    shutil.rmtree(source)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    with subprocess.Popen([python, "-c", JOB], **pipes) as job:
        assert job.stdout.readline() == "ann\n"
        server.stop()
        print(file=job.stdin, flush=True)
        server.start()
        assert job.stdout.read() == "cy 2\n"


def check_answer(output):
    node, gain = output.split()
    assert (node, float(gain)) == ("ann", pytest.approx(3, rel=0.01))


def test_the_cmake_package_builds_the_cpp_example(server, tmp_path):
    if "DIM_SANITIZE:STRING=\n" not in (BUILD / "CMakeCache.txt").read_text():
        pytest.skip("the library needs its sanitizer")
    run("cmake", "--install", BUILD, "--component", "client", "--prefix", tmp_path / "prefix")
    build = tmp_path / "build"
    run(
        "cmake",
        "-GNinja",
        "-S",
        EXAMPLES / "cpp",
        "-B",
        build,
        f"-DCMAKE_PREFIX_PATH={tmp_path}/prefix",
    )
    run("cmake", "--build", build)
    check_answer(run(build / "seeds", server.address))


def test_the_node_example(server, tmp_path):
    modules = os.environ.get("DIM_NODE_MODULES")
    if not modules:
        pytest.skip(".ci/run installs the packages of this example")
    (tmp_path / "node_modules").symlink_to(modules)
    script = shutil.copy(EXAMPLES / "node/seeds.mjs", tmp_path)
    check_answer(run("node", script, ROOT / "proto/dim/v1/influence.proto", server.address))


def test_the_buf_example(server):
    if not shutil.which("buf"):
        pytest.skip(".ci/run installs buf")
    assert '"node": "ann"' in run(EXAMPLES / "buf-curl.sh", server.address)
