import datetime

import pandas as pd
import pytest

import dimd


def weights_of(graph):
    return {(e.source, e.target): e.weight for part in graph.export() for e in part.edges}


def purchases():
    """Bo follows Ann within a day on every other item, and Cy after a week on all."""
    start = pd.Timestamp("2024-01-01")
    rows = [("ann", item, start) for item in range(400)]
    rows += [("bo", item, start + pd.Timedelta(hours=1)) for item in range(0, 400, 2)]
    rows += [("cy", item, start + pd.Timedelta(days=7)) for item in range(400)]
    return pd.DataFrame(rows, columns=["customer", "sku", "bought"])


@pytest.mark.parametrize("as_text", [False, True])
def test_weights_are_learned_from_a_frame(client, as_text):
    learning = dimd.Learning(max_delay=datetime.timedelta(days=1), spontaneous=0.2)
    graph = client.create("g", k=1, weights="learned", learning=learning)
    graph.apply([dimd.put_edge("x", "y")])
    frame = purchases().astype(str) if as_text else purchases()
    assert graph.import_actions(frame, "customer", "sku", "bought") == 2
    graph.import_frame(pd.DataFrame({"source": ["ann", "ann"], "target": ["bo", "cy"]}))
    assert weights_of(graph)["ann", "bo"] == pytest.approx(0.4, rel=0.06)
    assert weights_of(graph)["ann", "cy"] < 0.01
    (part,) = graph.export(actions=True, confidence=0.9)
    assert len(part.actions) == graph.stats().actions == 1000
    for edge, interval in zip(part.edges, part.intervals, strict=True):
        assert interval.lower < edge.weight < interval.upper
    assert graph.worst_case(["ann"], confidence=0.5).spread == pytest.approx(1.4, abs=0.1)
    with pytest.warns(dimd.AnswerWarning):
        learned = graph.backtest("random", share=0.1).methods[0]
    assert learned.predicted == pytest.approx(20, rel=0.15)
    with pytest.warns(dimd.AnswerWarning, match="posteriors"):
        graph.create_campaign("c", [1], explore=True).next_round()


@pytest.mark.parametrize(
    ("column", "value", "cause"),
    [
        ("bought", None, "it has no time"),
        ("bought", "soon", "not ISO 8601"),
        ("bought", 1.7e12, "too large for seconds"),
        ("bought", True, "neither seconds nor a date"),
        ("bought", "2204-03-01", "in the future"),
        ("sku", None, "it has no item"),
        ("customer", "", "must have 1 to"),
    ],
)
def test_a_bad_row_applies_nothing(client, column, value, cause):
    graph = client.create("g", weights="learned", learning=dimd.Learning(half_life=86400))
    frame = purchases().astype(object)
    frame.loc[999, column] = value
    with pytest.raises(ValueError, match=f"row 999: .*{cause}.*nothing was applied"):
        graph.import_actions(frame, "customer", "sku", "bought")
    assert graph.stats().revision == 0
