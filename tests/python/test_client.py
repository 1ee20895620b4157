import datetime
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pandas as pd
import pytest
from conftest import run

import dimd


def edges_of(graph):
    return {(e.source, e.target): e.weight for part in graph.export() for e in part.edges}


def test_the_main_job(client):
    graph = client.create("g", k=1, weights=1.0)
    assert graph.apply([dimd.put_edge("hub", i) for i in range(3)] + [dimd.put_node("x")]) == 1
    answer = graph.seeds()
    assert [seed.node for seed in answer.seeds] == ["hub"]
    assert answer.spread_lower <= 4 <= answer.spread_upper
    assert [seed.node for seed in graph.seeds(2, mode="greedy").seeds] == ["hub", "x"]
    assert graph.apply([dimd.delete_edge("hub", 0), dimd.delete_node(1)]) == 2
    assert graph.estimate(["hub"], min_revision=2).spread == pytest.approx(2, rel=0.01)
    assert [person.node for person in graph.simulate(["hub"]).people] == ["hub", "2"]
    assert [score.spread for score in graph.compare(methods=["pagerank"]).methods] == [2, 2]
    assert graph.verify().differences == 0
    assert [stats.nodes for stats in client.graphs()] == [4]
    graph.drop()
    assert client.graphs() == []


def test_mistakes_are_explained(client):
    graph = client.create("g")
    with pytest.raises(dimd.Error, match="no graph named h") as error:
        client.graph("h").seeds()
    assert error.value.code == "NOT_FOUND"
    with pytest.raises(dimd.Error, match=r"update 2: weight 0\.5"):
        graph.apply([dimd.put_node("a"), dimd.put_edge("a", "b", 0.5)])
    for node in (None, 1.5, True, ("a", 1)):
        with pytest.raises(TypeError, match="str or an int"):
            dimd.put_node(node)
    with pytest.raises(TypeError, match="list of ids"):
        graph.estimate("ann")
    with pytest.raises(TypeError, match="column names"):
        graph.seeds(exclude=pd.DataFrame({"email": ["ann"]}))
    with pytest.raises(ValueError, match="'wc', 'given' or a number"):
        client.create("h", weights="heavy")
    assert graph.stats().revision == 0


def test_a_writer_sends_batches_and_drops_a_rejected_one(client):
    graph = client.create("g", samples=100)
    with graph.writer(batch_size=2) as writer:
        writer.extend(dimd.put_node(i) for i in range(5))
        assert graph.stats().nodes == 4
    assert (writer.revision, writer.applied) == (3, 5)
    writer.add(dimd.put_node(""))
    with pytest.raises(dimd.Error, match="5 earlier updates were applied"):
        writer.flush()
    writer.add(dimd.put_node("a"))
    assert writer.flush() == 4


def test_networkx_graphs(client):
    karate = nx.karate_club_graph()
    karate.add_node("alone")
    graph = client.create("karate", k=2)
    graph.import_networkx(karate)
    assert set(edges_of(graph)) == {(str(u), str(v)) for u, v in karate.to_directed().edges}
    assert graph.stats().nodes == 35
    assert {seed.node for seed in graph.seeds().seeds} == {"0", "33"}

    given = client.create("given", weights="given", samples=100)
    with pytest.raises(ValueError, match=r"0 -> 1: the weight 4 is outside"):
        given.import_networkx(karate)
    with pytest.raises(ValueError, match="would have the same id"):
        given.import_networkx(nx.Graph([(1, "1")]))
    assert given.stats().revision == 0
    given.import_networkx(nx.DiGraph([("fan", "star", {"p": 0.5})]), weight="p", reverse=True)
    assert edges_of(given) == {("star", "fan"): 0.5}


def test_a_graph_with_a_lag(client):
    graph = client.create("g", k=1, max_lag=datetime.timedelta(milliseconds=200))
    assert client.create("g", k=1, max_lag=0.2).stats().settings.max_lag == 0.2
    revision = graph.apply([dimd.put_edge("ann", "bo")])
    assert graph.seeds().revision == revision
    stale = graph.seeds(stale=True)
    assert stale.HasField("age_ms")
    assert stale.age_ms == 0


def test_pandas_frames(client):
    graph = client.create("g", weights="given", window=datetime.timedelta(days=2), samples=100)
    frame = pd.DataFrame(
        {
            "source": [1, 2, 2**60 + 1, None],
            "to": ["a", "b", "c", "d"],
            "weight": [0.5, 0.25, 1, 1],
            "time": pd.to_datetime(["2024-01-01", "2024-01-03", "2024-01-04", "2024-01-04"]),
        }
    )
    with pytest.raises(ValueError, match="no column 'target'"):
        graph.import_frame(frame)
    with pytest.raises(ValueError, match="row 2: a node id"):
        graph.import_frame(frame, target="to")
    with pytest.raises(ValueError, match="row 3: a node id"):
        graph.import_frame(frame.drop(2), target="to")
    assert graph.stats().revision == 0
    graph.import_frame(frame[:2], target="to", undirected=True)
    assert edges_of(graph) == {("2", "b"): 0.25, ("b", "2"): 0.25}
    assert graph.stats().time == 1704240000
    graph.apply([dimd.advance_time(datetime.datetime(2024, 1, 5))])
    assert graph.stats().nodes == 0


def test_campaign_questions(client):
    graph = client.create("g", k=1, weights="given", topics=["golf", "chess"])
    frame = pd.DataFrame(
        [("a", "b", 1, 0), ("c", "d", 0, 1)], columns=["source", "target", "golf", "chess"]
    )
    graph.import_frame(frame)
    graph.import_networkx(nx.DiGraph([("d", "e", {"weight": 1, "golf": 0})]))
    graph.apply(
        [
            dimd.put_node(
                "b", tags=["x"], location=(1, 1), interests={"golf": 1}, cost=0, features=[2]
            )
        ]
    )

    def seeds(**options):
        return [seed.node for seed in graph.seeds(**options).seeds]

    assert seeds(scenario=dimd.Scenario(topic_mix={"golf": 1})) == ["a"]
    assert graph.estimate(["c"], scenario=dimd.Scenario(topic_mix={"chess": 1})).spread == 3
    assert seeds(scenario=dimd.Scenario(rivals=["c"], block=True, max_hops=2)) == ["d"]
    assert seeds(scenario=dimd.Scenario(given=["c"], deadline=99, mean_delay=2)) == ["a"]
    for audience in (
        dimd.Audience(iter(["b"])),
        dimd.Audience(all_tags=["x"], within=(1, 1, 5), box=(0, 0, 2, 2)),
        dimd.Audience(values=pd.Series({"b": 2.0}), interests={"golf": 1}, decay=(0, 0, 500)),
    ):
        assert seeds(scenario=dimd.Scenario(audience), exclude=["b"]) == ["a"]
    assert seeds(candidates=["e"]) == ["e"]
    assert seeds(candidates=dimd.People(any_tags=["x"])) == seeds(budget=0) == ["b"]
    assert seeds(target_spread=2, costs={"d": 0.1, "b": 9}, default_cost=5) == ["d"]
    with pytest.raises(TypeError, match="a list is needed"):
        dimd.put_node("a", tags="student")
    with pytest.raises(dimd.Error, match="takes no options"):
        graph.seeds(exclude=["a"], mode="maintained")


def test_each_batch_applies_once_through_restarts(server, client):
    graph = client.create("g", samples=100)
    done = threading.Event()

    def write(name):
        sent = 0
        with graph.writer(batch_size=1) as writer:
            while not done.is_set():
                graph.apply([dimd.put_node(f"{name}{sent}")])
                writer.add(dimd.put_node(f"{name}{sent + 1}"))
                sent += 2
        return sent

    with ThreadPoolExecutor() as pool:
        writers = [pool.submit(write, name) for name in "abc"]
        try:
            for how in (signal.SIGKILL, signal.SIGTERM, signal.SIGKILL, signal.SIGKILL):
                graph.seeds(min_revision=graph.stats().revision + 50)
                server.restart(how=how)
        finally:
            done.set()
    stats = graph.stats()
    assert stats.revision == stats.nodes == sum(writer.result() for writer in writers)


def test_a_writer_keeps_a_batch_whose_outcome_is_unknown(server):
    with dimd.Client(retry_for=0) as hasty:
        graph = hasty.create("g", samples=100)
        writer = graph.writer()
        writer.add(dimd.put_node("a"))
        server.stop()
        with pytest.raises(dimd.Error, match="UNAVAILABLE"):
            writer.flush()
        server.start()
        while writer.applied == 0:
            try:
                writer.flush()
            except dimd.Error as error:
                if error.code != "UNAVAILABLE":
                    raise
        assert graph.stats().nodes == 1


def test_a_watch_yields_only_changes_and_outlasts_a_restart(server, client):
    graph = client.create("g", k=1)
    answers = graph.watch()
    assert len(next(answers).seeds) == 0
    graph.apply([dimd.put_node("a")])
    assert next(answers).seeds[0].node == "a"
    server.restart(how=signal.SIGTERM)
    threading.Timer(0.5, graph.apply, [[dimd.put_edge("b", "c")]]).start()
    assert next(answers).seeds[0].node == "b"
    graph.drop()
    with pytest.raises(dimd.Error, match="NOT_FOUND"):
        next(answers)


def test_tokens_and_mutual_tls(server, tmp_path):
    key, cert, tokens = (tmp_path / name for name in ("key", "cert", "tokens"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=dimd"
    run("openssl", *request.split(), "-keyout", key, "-out", cert)
    tokens.write_text("0123456789abcdef0123 admin:*\n")
    flags = ["--tls-cert", cert, "--tls-key", key, "--tls-client-ca", cert, "--token-file", tokens]
    server.restart(*flags)
    tls = {"tls_ca": cert, "tls_server_name": "dimd", "tls_cert": cert, "tls_key": key}
    with dimd.Client(token="0123456789abcdef0123", **tls) as client:
        assert client.create("g").stats().revision == 0
    with dimd.Client(**tls) as client, pytest.raises(dimd.Error, match="UNAUTHENTICATED"):
        client.graphs()


def test_a_survey_whose_callback_fails_goes_on_and_asks_nothing_twice(client, server):
    club = nx.karate_club_graph()
    graph = client.create("g", k=2)
    graph.apply([dimd.put_node(person) for person in club])
    asked = []

    def ask(person, number):
        if len(asked) == 60 and not failures:
            failures.append(person)
            raise TimeoutError
        asked.append((person, number))
        if person == "0":
            raise dimd.UnreachableError
        friends = list(club[int(person)])
        return len(friends) if number == 0 else friends[number - 1]

    failures = []
    survey = graph.create_survey("s", 0.2, initial_nodes=30, cascades=200)
    with pytest.raises(TimeoutError):
        survey.run(ask, batch_size=25)
    server.restart()
    state = survey.run(ask)
    assert state.state == dimd.proto.SURVEY_STATE_FINISHED
    assert len(asked) == len(set(asked)) == state.queries
    assert state.unreachable_people == 1
    seeds = [seed.node for seed in survey.seeds(34).seeds]
    assert seeds[0] in ("32", "33")
    assert "0" not in seeds


def test_the_client_has_a_name_for_every_model():
    assert set(dimd.client._MODELS.values()) == set(dimd.proto.Model.values()) - {0}
