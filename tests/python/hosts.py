"""A cluster on hosts of its own: network namespaces on a bridge, with no way out."""

import ctypes
import os
import signal
import subprocess
import time

import pytest
from conftest import BUILD, run

CLONE_NEWNET = 0x40000000
DIES_WITH_US = ("setpriv", "--pdeathsig", "KILL")


def enter_private_network():
    """Moves this process into a new namespace with a bridge. Call it before any use of gRPC."""
    os.environ["PATH"] += ":/usr/sbin"
    if ctypes.CDLL(None).unshare(CLONE_NEWNET) != 0:
        pytest.skip("making network namespaces needs root")
    run("ip", "link", "set", "lo", "up")
    run("ip", "link", "add", "hub", "up", "type", "bridge")
    run("ip", "address", "add", "10.74.11.254/24", "dev", "hub")


class Host:
    """One namespace, and the one program that runs in it."""

    made = 0

    def __init__(self, log):
        Host.made += 1
        self.ip = f"10.74.11.{Host.made}"
        self.log = log
        self.command = []
        self.process = None
        command = [*DIES_WITH_US, "unshare", "--net", "sh", "-c", "echo; exec sleep infinity"]
        self.holder = subprocess.Popen(command, stdout=subprocess.PIPE)
        self.holder.stdout.readline()
        self.inside = ("nsenter", "--net", "--target", str(self.holder.pid))
        link = f"host{Host.made}"
        peer = ("peer", "name", "eth0", "netns", str(self.holder.pid))
        run("ip", "link", "add", link, "up", "master", "hub", "type", "veth", *peer)
        setup = f"link set lo up\nlink set eth0 up\naddress add {self.ip}/24 dev eth0\n"
        run(*self.inside, "ip", "-batch", "-", input=setup)

    def start(self):
        with self.log.open("a") as log:
            command = [*self.inside, *DIES_WITH_US, *self.command]
            self.process = subprocess.Popen(command, stdout=log, stderr=log)

    def stop(self, how=signal.SIGKILL):
        process, self.process = self.process, None
        process.send_signal(how)
        return process.wait()

    def drop_packets_from(self, hosts):
        rules = "".join(f"ip saddr {host.ip} drop\n" for host in hosts)
        chain = f"chain input {{\ntype filter hook input priority 0\n{rules}}}"
        run(*self.inside, "nft", "-f", "-", input=f"flush ruleset\ntable ip cut {{\n{chain}\n}}\n")

    def close(self):
        if self.process is not None:
            self.stop()
        self.holder.kill()
        self.holder.communicate()


class Cluster:
    """Three servers of NATS and three members, each on its own host."""

    def __init__(self, folder, dimd=BUILD / "dimd"):
        self.nats = [Host(folder / f"nats{i}.log") for i in range(3)]
        self.members = [Host(folder / f"dimd{i}.log") for i in range(3)]
        self.hosts = self.nats + self.members
        self.addresses = [f"{host.ip}:7411" for host in self.members]
        routes = ",".join(f"nats://{host.ip}:6222" for host in self.nats)
        urls = ",".join(f"nats://{host.ip}:4222" for host in self.nats)
        for i, host in enumerate(self.nats):
            host.command = [os.environ.get("DIM_TEST_NATS_SERVER", "nats-server"), "--jetstream"]
            host.command += ["--name", f"n{i}", "--store_dir", folder / f"nats{i}"]
            host.command += ["--addr", host.ip, "--http_port", "8222", "--cluster_name", "test"]
            host.command += ["--cluster", f"nats://{host.ip}:6222", "--routes", routes]
        for i, host in enumerate(self.members):
            host.command = [dimd, "--data-dir", folder / f"dimd{i}", "--nats", urls, "--insecure"]
            host.command += ["--listen", self.addresses[i], "--threads", "1"]

    def __enter__(self):
        for host in self.hosts:
            host.start()
        return self

    def __exit__(self, *_):
        for host in self.hosts:
            host.close()

    def split(self, some, others, both_ways=True):
        for host in some:
            host.drop_packets_from(others)
        for host in others if both_ways else []:
            host.drop_packets_from(some)

    def heal(self):
        for host in self.hosts:
            host.drop_packets_from([])

    def wait_until(self, holds, seconds=240):
        """Also fails if a program has stopped by itself."""
        deadline = time.monotonic() + seconds
        while not holds():
            for host in self.hosts:
                has_ended = host.process is not None and host.process.poll() is not None
                assert not has_ended, host.log.read_text()[-2000:]
            assert time.monotonic() < deadline, "the cluster has not recovered"
            time.sleep(0.05)
