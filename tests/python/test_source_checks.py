"""The checks that includes run one way, and that no local name hides another."""

import subprocess
import sys

import pytest
from conftest import ROOT


def check(script, root):
    command = [sys.executable, ROOT / ".ci" / script, root]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def write(root, files):
    for path, text in files.items():
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).write_text(text)


@pytest.mark.parametrize("script", ["layers.py", "local_names.py"])
def test_the_project_passes(script):
    result = check(script, ROOT)
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("source", "included", "passes"),
    [
        ("storage/a.cc", '"server/index/b.h"', True),
        ("storage/a.cc", '"server/catalog/b.h"', False),
        ("server/index/a.h", '"storage/b.h"', False),
        ("server/index/a.h", "<server/catalog/b.h>", False),
        ("server/index/a.h", '"../catalog/b.h"', False),
        ("server/catalog/a.cc", '"server/cluster/b.h"', False),
        ("server/planning/common/a.cc", '"server/planning/surveys/b.h"', False),
        ("server/rpc/a.cc", '"server/flags.h"', False),
        ("server/rpc/a.cc", '"tests/support/b.h"', False),
        ("server/service/a.cc", "<grpcpp/server.h>", False),
        ("server/catalog/a.cc", '"rocksdb/db.h"', False),
        ("server/new/a.cc", "<vector>", False),
        ("client/dimctl/commands/a.cc", '"proto/shared/b.h"', True),
        ("client/files/a.cc", '"server/base/b.h"', False),
        ("proto/shared/a.h", '"client/b.h"', False),
    ],
)
def test_an_include(tmp_path, source, included, passes):
    write(tmp_path, {"server/catalog/b.h": "", source: f"#include {included}\n"})
    result = check("layers.py", tmp_path)
    assert (result.returncode == 0) == passes, result.stdout + result.stderr
    assert passes or result.stdout.startswith(f"{source}:")


@pytest.mark.parametrize(
    ("path", "local", "passes"),
    [
        ("server/x/a.cc", "constexpr int kBytes = 48;", False),
        ("server/x/a.cc", "int Size(double scale) { return 1; }", False),
        ("server/x/a.cc", "constexpr int kOtherBytes = 48;", True),
        ("server/y/a.cc", "constexpr int kBytes = 48;", True),
    ],
)
def test_a_local_name(tmp_path, path, local, passes):
    files = {
        path: f"namespace {{\n{local}\n}}  // namespace\n",
        "server/x/b.h": "inline constexpr int kBytes = 200;\nint Size(int scale);\n",
        "server/x/b.cc": '#include "server/x/b.h"\nint Use() { return Size(kBytes); }\n',
    }
    write(tmp_path, files)
    result = check("local_names.py", tmp_path)
    assert (result.returncode == 0) == passes, result.stdout + result.stderr
    assert passes or result.stdout.startswith(f"{path}:")
