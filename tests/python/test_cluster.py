"""The Python client on a cluster, and the clusters of deploy/cluster."""

import os
import random
import re
import signal
import socket
import subprocess
import time
import urllib.request
from contextlib import ExitStack, contextmanager

import pytest
from conftest import ROOT, Server, attempt, run

import dimd

DEPLOY = ROOT / "deploy" / "cluster"


def free_ports(count):
    """The first of so many in a row, below those that the system hands out."""
    while True:
        first = random.randrange(20000, 30000)
        try:
            for port in range(first, first + count):
                socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            continue
        return first


@contextmanager
def local_cluster(*arguments):
    """Gives the members' addresses and process ids, and checks that the script leaves nothing."""
    environment = {**os.environ, "DIM_FIRST_PORT": str(free_ports(9))}
    command = [DEPLOY / "local.sh", *arguments]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as script:
        try:
            pids = [int(pid) for pid in re.findall(r"(?<= )\d+", script.stdout.readline())]
            yield script.stdout.readline().strip().split("=")[1], pids[:3]
        finally:
            script.terminate()
    assert script.returncode == 0
    assert [os.path.exists(f"/proc/{pid}") for pid in pids] == [False] * 6


def test_the_client_fails_over_and_the_cluster_starts_again(tmp_path):
    with local_cluster(tmp_path) as (addresses, pids), dimd.Client(addresses) as client:
        assert [member.alive for member in client.cluster().members] == [True] * 3
        graph = client.create("g", k=1, weights=1.0)
        doomed = client.create("doomed")
        assert "NATS may keep deleted ids" in attempt("--server", addresses, "purge").stderr
        watch = graph.watch()
        assert next(watch).revision == 0
        with graph.writer(batch_size=10) as writer:
            for number in range(300):
                writer.add(dimd.put_edge("hub", number))
                if number == 100:
                    os.kill(pids[0], signal.SIGKILL)
        assert next(answer for answer in watch if answer.revision == 30).seeds[0].node == "hub"
        # It is sent only once, so the client must find the last member first.
        os.kill(pids[1], signal.SIGKILL)
        while os.path.exists(f"/proc/{pids[1]}/fd/1"):
            time.sleep(0.01)
        doomed.drop()
        digest = graph.digest()
        assert digest.revision == 30

    with local_cluster(tmp_path) as (addresses, _):
        for address in addresses.split(","):
            with dimd.Client([address]) as client:
                assert client.graph("g").digest() == digest
                assert [(g.graph, g.edges) for g in client.graphs(stale=True)] == [("g", 300)]


def test_a_missing_shard_needs_a_partial_answer():
    with local_cluster("--shards") as (addresses, pids):
        client = dimd.Client(addresses, retry_for=0)
        graph = client.create("g", k=1, weights=1.0, samples=20000)
        graph.apply([dimd.put_edge("hub", n) for n in range(999)] + [dimd.put_node("x")])
        assert graph.stats().shard.count == 3
        assert not graph.seeds(partial=True).HasField("missing_shards")
        os.kill(pids[2], signal.SIGKILL)
        others = dimd.Client(addresses.split(",")[:2], retry_for=0)
        with others, pytest.raises(dimd.Error, match="shard 3 of 3 is missing"):
            others.graph("g").seeds()
        answer = graph.seeds(partial=True)
        assert (answer.missing_shards, answer.seeds[0].node) == (1, "hub")
        estimate = graph.estimate(["hub"], partial=True)
        assert estimate.spread_lower <= 1000 <= estimate.spread_upper
        client.close()


def test_no_address_is_a_mistake():
    with pytest.raises(ValueError, match="no address"):
        dimd.Client(" , ")


def test_the_settings_for_containers_make_a_cluster(tmp_path):
    """They are moved to loopback, and lose the one that Debian's NATS lacks."""
    run(DEPLOY / "secrets.sh", tmp_path / "secrets")
    first = free_ports(11)
    ports = {"4222": first, "6222": first + 3, "8222": first + 6, "7412": first + 9}

    def settings(name, i):
        text = (DEPLOY / name).read_text().replace("sync_interval: always", "")
        text = re.sub(r'"(/run|/var|/data)', lambda m: f'"{tmp_path}{m[1]}', text)
        text = text.replace("/run/secrets", "/secrets").replace("/data", f"/nats{i}")
        text = re.sub(r'"[\d.]+:(\d+)', lambda m: f'"127.0.0.1:{ports[m[1]] + i}', text)
        text = re.sub(
            r"nats-(\d)\.nats:(\d+)", lambda m: f"localhost:{ports[m[2]] + int(m[1]) - 1}", text
        )
        path = tmp_path / f"{i}-{name}"
        path.write_text(text)
        return path

    with ExitStack() as stack:
        for i in range(3):
            environment = {"SERVER_NAME": f"nats-{i}", "PATH": os.environ["PATH"] + ":/usr/sbin"}
            command = ["nats-server", "--config", settings("nats.conf", i)]
            stack.callback(stack.enter_context(subprocess.Popen(command, env=environment)).kill)
        members = [Server(tmp_path / f"dimd{i}") for i in range(2)]
        for i, member in enumerate(members):
            member.start("--config", settings("dimd.toml", i), "--shard", f"{i + 1}/2")
            stack.callback(member.stop)
        client = dimd.Client(
            [member.address for member in members],
            token=(tmp_path / "secrets" / "admin-token").read_text(),
            tls_ca=tmp_path / "secrets" / "ca.crt",
            tls_server_name="dimd",
        )
        graph = stack.enter_context(client).create("g", k=1)
        graph.apply([dimd.put_edge("hub", n) for n in range(9)])
        assert graph.seeds().seeds[0].node == "hub"

        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        page = opener.open(f"http://127.0.0.1:{ports['7412']}/metrics").read().decode()
        text = "".join(
            (ROOT / name).read_text()
            for name in ("deploy/monitoring/alerts.yaml", "docs/operations.md")
        )
        pattern = r"dimd_cluster_\w+"
        assert set(re.findall(pattern, text)) == set(re.findall(pattern, page))
        assert "\ndimd_cluster_members 2\n" in page
