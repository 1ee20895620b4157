"""A cluster's history is linearizable, through faults of its network and through an upgrade."""

import collections
import json
import os
import random
import signal
import time
import urllib.request

import pytest
from conftest import BUILD
from hosts import Cluster, enter_private_network
from linearizability import Call, first_unexplained
from recorded_load import RecordedLoad

import dimd


@pytest.fixture(scope="module")
def _network():
    enter_private_network()


def create_graph(cluster, name="g", **settings):
    with dimd.Client(cluster.addresses, retry_for=120) as client:
        client.create(name, k=1, samples=100, **settings)


def stream_leader(cluster):
    """The server that takes itself for the leader, or else the first."""
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for i, host in enumerate(cluster.nats):
        try:
            with opener.open(f"http://{host.ip}:8222/jsz?streams=true", timeout=10) as page:
                accounts = json.load(page).get("account_details", [])
        except OSError:  # It is still starting.
            continue
        streams = [stream for account in accounts for stream in account.get("stream_detail", [])]
        if any(stream.get("cluster", {}).get("leader") == f"n{i}" for stream in streams):
            return host
    return cluster.nats[0]


def digests(cluster, name="g"):
    found = []
    for address in cluster.addresses:
        with dimd.Client(address, retry_for=120) as client:
            found.append(client.graph(name).digest())
    return found


def expect_linearizable(cluster, load):
    assert load.errors == []
    assert first_unexplained(load.history) is None
    writes = sum(len(calls) for name, calls in load.history.items() if name[0] == "w")
    found = digests(cluster)
    assert found == [found[0]] * 3
    assert found[0].revision == writes
    print(writes, "writes and", sum(map(len, load.history.values())) - writes, "fresh reads")


def begin_fault(kind, cluster, rng):
    """Returns the function that ends the fault."""
    what, whom = kind
    server = stream_leader(cluster) if whom == "leader" else rng.choice(cluster.nats)
    member = rng.choice(cluster.members)
    host = member if whom == "member" else server
    rest = [other for other in cluster.hosts if other is not host]
    if what in ("kill", "stop"):
        host.stop(signal.SIGKILL if what == "kill" else signal.SIGTERM)
        return host.start
    if what == "pause":
        host.process.send_signal(signal.SIGSTOP)
        return lambda: host.process.send_signal(signal.SIGCONT)
    if what in ("isolate", "deafen"):
        cluster.split([host], rest, both_ways=what == "isolate")
    elif what == "strand":  # A member stays with the server that has lost the others.
        cluster.split([server, member], [other for other in rest if other is not member])
    elif what == "cut one route":
        cluster.split([server], [rng.choice([other for other in cluster.nats if other in rest])])
    return cluster.heal


FAULTS = [
    ("strand", "leader"),
    ("isolate", "member"),
    ("isolate", "leader"),
    ("deafen", "leader"),
    ("deafen", "member"),
    ("strand", "server"),
    ("cut one route", "leader"),
    ("kill", "member"),
    ("kill", "leader"),
    ("kill", "server"),
    ("stop", "member"),
    ("pause", "member"),
    ("pause", "leader"),
]


@pytest.mark.usefixtures("_network")
def test_writes_and_fresh_reads_are_linearizable_under_faults(tmp_path):
    rng = random.Random(int(os.environ.get("DIM_TEST_RNG_SEED", "1")))
    count = int(os.environ.get("DIM_TEST_CLUSTER_FAULTS", "2"))
    kinds = (FAULTS + rng.choices(FAULTS, k=count))[:count]
    with Cluster(tmp_path) as cluster:
        create_graph(cluster)
        with RecordedLoad(cluster.addresses) as load:
            cluster.wait_until(load.has_moved_on())
            for number, kind in enumerate(kinds):
                began = time.monotonic()
                end = begin_fault(kind, cluster, rng)
                # NATS takes four to nine seconds to replace a leader.
                held = rng.uniform(0, 12 if kind[1] == "leader" else 4)
                time.sleep(held)
                end()
                cluster.wait_until(load.has_moved_on())
                after = time.monotonic() - began - held
                print(f"{number + 1} {kind} for {held:.1f} s; all served {after:.1f} s later")
        expect_linearizable(cluster, load)
        print(collections.Counter(what for what, _ in kinds))


@pytest.mark.usefixtures("_network")
def test_the_check_sees_the_stale_reads_of_a_member_that_is_cut_off(tmp_path):
    with Cluster(tmp_path) as cluster:
        create_graph(cluster)
        with RecordedLoad(cluster.addresses, stale=True) as load:
            cluster.wait_until(load.has_moved_on())
            cluster.split(cluster.members[:1], cluster.nats)
            cluster.wait_until(load.has_moved_on(["w1"]))
            cluster.wait_until(load.has_moved_on(["r0"]))
            cluster.heal()
    assert first_unexplained(load.history) is not None


@pytest.mark.skipif("DIM_TEST_RELEASED_DIMD" not in os.environ, reason="tests/upgrade.sh runs it")
@pytest.mark.usefixtures("_network")
def test_members_are_upgraded_one_by_one_under_writes(tmp_path):
    released = os.environ["DIM_TEST_RELEASED_DIMD"]
    with Cluster(tmp_path, released) as cluster, dimd.Client(cluster.addresses) as client:
        create_graph(cluster)
        for name, settings in (("idle", {}), ("window", {"window": 5})):
            create_graph(cluster, name, **settings)
        client.graph("idle").apply([dimd.put_edge("ann", "bo")])
        window = client.graph("window")
        campaign = client.graph("idle").create_campaign("spring", [1, 1])
        seeds = campaign.next_round().answer.seeds
        with RecordedLoad(cluster.addresses) as load:
            # The first member goes back once, as after an upgrade that was called off.
            steps = [(0, BUILD / "dimd"), (0, released), *((i, BUILD / "dimd") for i in range(3))]
            for step, (i, program) in enumerate(steps):
                cluster.wait_until(load.has_moved_on())
                assert cluster.members[i].stop(signal.SIGTERM) == 0
                cluster.wait_until(load.has_moved_on([f"w{i}"]))
                cluster.members[i].command[0] = program
                cluster.members[i].start()
                for now in range(10 * step, 10 * step + 10):
                    window.apply([dimd.put_edge(now, n, time=now) for n in range(100, 110)])
                    time.sleep(0.7)
            cluster.wait_until(lambda: all(m.hash_agrees for m in client.cluster().members))
        expect_linearizable(cluster, load)
        for name in ("idle", "window"):
            found = digests(cluster, name)
            assert found == [found[0]] * 3
        assert campaign.next_round().answer.seeds == seeds


def read(began, returned, **counters):
    return Call(began, returned, counters, sum(counters.values()))


@pytest.mark.parametrize(
    ("history", "is_linearizable"),
    [
        ({"a": [Call(0, 9)], "r": [read(1, 2), read(3, 4, a=1)]}, True),
        ({"a": [Call(0, 9, total=2)], "b": [Call(1, 2, total=1)], "r": [read(3, 4, b=1)]}, True),
        # A stale read, one from the future, and one that goes back.
        ({"a": [Call(0, 1)], "r": [read(2, 3)]}, False),
        ({"a": [Call(2, 3)], "r": [read(0, 1, a=1)]}, False),
        ({"a": [Call(0, 9)], "r": [read(1, 2, a=1)], "s": [read(3, 4)]}, False),
        # Two readers see two orders.
        (
            {"a": [Call(0, 9)], "b": [Call(0, 9)], "r": [read(0, 9, a=1)], "s": [read(0, 9, b=1)]},
            False,
        ),
        # Two writes get one revision, and one write takes two.
        ({"a": [Call(0, 9, total=1)], "b": [Call(0, 9, total=1)]}, False),
        ({"a": [Call(0, 1)], "r": [Call(2, 3, {"a": 1}, 2)]}, False),
    ],
)
def test_the_check_on_histories_whose_verdict_is_known(history, is_linearizable):
    assert (first_unexplained(history) is None) == is_linearizable
