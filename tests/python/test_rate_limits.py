"""A token's limits on calls and on updates. Times are only checked from below."""

import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import BUILD, attempt_as, eventually

import dimd

ADMIN, LIMITED = "admin-0123456789abcdef", "limited-0123456789abcdef"
METRICS = ("--metrics-listen", "127.0.0.1:0")
HELD = 'dimd_rate_limited_total{limit="updates",token="shop"}'


def set_limits(path, limits):
    path.write_text(f"{ADMIN} admin:*\n{LIMITED} write:g name=shop {limits}\n")


@pytest.fixture
def limit(server, tmp_path):
    """Starts the server with these limits, and gives the graph as the limited token sees it."""

    def start(limits, **options):
        set_limits(tmp_path / "tokens", limits)
        server.restart("--token-file", tmp_path / "tokens", *METRICS)
        dimd.Client(token=ADMIN).create("g", samples=100)
        return dimd.Client(token=LIMITED, **options).graph("g")

    return start


def test_calls_past_the_limit_are_refused_for_that_token_alone(server, limit, tmp_path):
    graph = limit("calls=3/h")
    graph.apply([dimd.put_edge("ann", "bo")])
    graph.stats()
    graph.seeds()
    for call in (graph.stats, lambda: graph.apply([]), lambda: next(graph.watch())):
        with pytest.raises(dimd.Error, match=r"calls=3/h.*again in 1\d{6} ms \(RESOURCE_EXH"):
            call()
    with pytest.raises(dimd.Error, match="calls=3/h"), graph.writer() as writer:
        writer.add(dimd.put_node("cy"))
    assert server.scrape()['dimd_rate_limited_total{limit="calls",token="shop"}'] == 4
    assert dimd.Client(token=ADMIN).graph("g").stats().revision == 1

    # A reload refills no limit that has stayed the same.
    with (tmp_path / "tokens").open("a") as tokens:
        tokens.write("another-0123456789abcdef read:g\n")
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: attempt_as("another-0123456789abcdef", "stats", "g").returncode == 0)
    assert "calls=3/h" in attempt_as(LIMITED, "stats", "g").stderr
    set_limits(tmp_path / "tokens", "calls=1000/s")
    server.process.send_signal(signal.SIGHUP)
    eventually(lambda: attempt_as(LIMITED, "stats", "g").returncode == 0)


def test_updates_past_the_limit_are_slowed_and_none_is_lost(server, limit):
    graph = limit("updates=1000/s")
    began = time.monotonic()
    with graph.writer(batch_size=100) as writer:
        for number in range(2000):
            writer.add(dimd.put_node(number))
    for first in (2000, 2500):
        graph.apply([dimd.put_node(number) for number in range(first, first + 500)])
    assert time.monotonic() - began >= 2
    assert graph.stats().nodes == 3000
    assert server.scrape()[HELD] > 0


def test_a_held_batch_that_is_given_up_is_not_applied_and_costs_nothing(server, limit):
    graph = limit("updates=10/h", timeout=2, retry_for=0)
    graph.apply([dimd.put_node(number) for number in range(9)])
    with pytest.raises(dimd.Error, match="DEADLINE_EXCEEDED"):
        graph.apply([dimd.put_node("x"), dimd.put_node("y")])
    eventually(lambda: server.scrape()["dimd_write_streams"] == 0)
    graph.apply([dimd.put_node("z")])
    assert graph.stats().nodes == 10

    # A stream that is held holds up no stop.
    environment = {**os.environ, "DIMCTL_TOKEN": LIMITED}
    command = [BUILD / "dimctl", "apply", "g", "-"]
    with subprocess.Popen(command, stdin=subprocess.PIPE, text=True, env=environment) as late:
        late.stdin.write("+ late\n")
        late.stdin.close()
        eventually(lambda: server.scrape()[HELD] == 2)
        server.stop(signal.SIGTERM)
        late.kill()
    assert server.process.returncode == 0
    server.start()
    assert graph.stats().nodes == 10


def test_few_batches_may_wait_and_a_new_limit_frees_them(server, limit, tmp_path):
    graph = limit("updates=1/h")
    server.restart("--token-file", tmp_path / "tokens", "--max-streams", "4", *METRICS)
    graph.apply([dimd.put_node("first")])
    with ThreadPoolExecutor() as pool:
        waiting = pool.submit(graph.apply, [dimd.put_node("second")])
        try:
            eventually(lambda: HELD in server.scrape())
            with pytest.raises(dimd.Error, match="a quarter of --max-streams"):
                graph.apply([dimd.put_node("refused")])
        finally:
            set_limits(tmp_path / "tokens", "updates=2/h")
            server.process.send_signal(signal.SIGHUP)
        assert waiting.result() == 2


def test_an_import_whose_last_call_is_refused_says_that_it_was_applied(limit, tmp_path):
    limit("calls=2/h")
    (tmp_path / "edges").write_text("ann bo\n")
    assert "whole file was applied" in attempt_as(LIMITED, "import", "g", tmp_path / "edges").stderr
    assert dimd.Client(token=ADMIN).graph("g").stats().edges == 1
