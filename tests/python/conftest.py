import os
import signal
import subprocess
import time
import urllib.request
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("DIM_BUILD_DIR", ROOT / "build"))


class Server:
    """A real dimd on a loopback port, which it keeps across restarts."""

    def __init__(self, folder):
        self.folder = folder
        self.address = "127.0.0.1:0"
        self.process = None
        self.metrics_address = None

    def start(self, *flags):
        command = [BUILD / "dimd", "--data-dir", self.folder, "--listen", self.address, *flags]
        self.process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.address = self.process.stdout.readline().split()[-1]
        self.metrics_address = None

    def scrape(self):
        """The metrics, by their names with labels. It needs --metrics-listen."""
        self.metrics_address = self.metrics_address or self.process.stdout.readline().split()[-1]
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with opener.open(f"http://{self.metrics_address}/metrics") as page:
            lines = page.read().decode().splitlines()
        pairs = (line.rsplit(" ", 1) for line in lines if not line.startswith("#"))
        return {name: float(value) for name, value in pairs}

    def stop(self, how=signal.SIGKILL):
        self.process.send_signal(how)
        self.process.communicate()

    def restart(self, *flags, how=signal.SIGKILL):
        self.stop(how)
        self.start(*flags)


@pytest.fixture
def server(tmp_path, monkeypatch):
    server = Server(tmp_path / "data")
    server.start()
    monkeypatch.setenv("DIMCTL_SERVER", server.address)
    monkeypatch.delenv("DIMCTL_TOKEN", raising=False)
    yield server
    server.stop()


@pytest.fixture
def client(server):
    import dimd  # Imported here, so that examples.py runs without PYTHONPATH.

    with dimd.Client(server.address, timeout=120, retry_for=60) as client:
        yield client


def eventually(holds):
    deadline = time.monotonic() + 60
    while not holds():
        assert time.monotonic() < deadline
        time.sleep(0.05)


def refusal(*flags):
    """What a dimd says that must not start."""
    command = [BUILD / "dimd", "--listen", "127.0.0.1:0", *flags]
    result = subprocess.run(command, capture_output=True, text=True, check=False, timeout=60)
    assert result.returncode in (1, 2)
    return result.stderr


def attempt(*arguments, **options):
    """The result of a dimctl that may fail."""
    command = [BUILD / "dimctl", *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def attempt_as(token, *arguments):
    return attempt(*arguments, env={**os.environ, "DIMCTL_TOKEN": token})


def run(*command, **options):
    """The output of a command that must succeed."""
    result = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout
