"""The check that includes run one way."""

import subprocess
import sys

import pytest
from conftest import ROOT


def check(root):
    command = [sys.executable, ROOT / ".ci/layers.py", root]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def test_the_project_passes():
    result = check(ROOT)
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
    for path, text in [("server/catalog/b.h", ""), (source, f"#include {included}\n")]:
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / path).write_text(text)
    result = check(tmp_path)
    assert (result.returncode == 0) == passes, result.stdout + result.stderr
    assert passes or result.stdout.startswith(f"{source}:")
