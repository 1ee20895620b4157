"""Warnings, matches, and accuracy on request."""

import warnings

import pytest

import dimd


@pytest.fixture
def graph(client):
    graph = client.create("g", k=1, weights=0.5)
    graph.apply([dimd.put_edge("ann", leaf) for leaf in range(4)] + [dimd.put_edge("bo", "cy")])
    return graph


def test_a_warning_is_on_the_reply_and_is_issued_at_the_callers_line(graph):
    nobody = dimd.People(without_tags=["optout"])
    for ask in (
        lambda: graph.seeds(candidates=nobody),
        lambda: graph.estimate(["ann"], scenario=dimd.Scenario(dimd.Audience(without_tags=["x"]))),
        lambda: graph.plan([1], candidates=nobody),
        lambda: graph.create_campaign("spring", [1], candidates=nobody),
    ):
        with pytest.warns(dimd.AnswerWarning) as issued:
            reply = ask()
        assert [each.code for each in reply.warnings] == ["no_match"]
        assert [each.message.code for each in issued] == ["no_match"]
        assert issued[0].filename == __file__
        assert [match.people for match in reply.matches if match.tag] == [0]


def test_a_good_answer_has_no_warning(graph):
    with warnings.catch_warnings():
        warnings.simplefilter("error", dimd.AnswerWarning)
        assert not graph.seeds(exclude=["ann"]).warnings


def test_a_warning_cannot_steer_a_terminal():
    assert str(dimd.AnswerWarning("no_match", "é\x1b[2J\u202e")) == r"é\x1b[2J\u202e (no_match)"


def test_accuracy_on_request(graph):
    assert graph.seeds(certify=0.97).approximation >= 0.97
    estimate = graph.estimate(["bo"], relative_error=0.003)
    assert 0 < estimate.standard_error <= 0.003 * estimate.spread


def test_resampling_takes_a_revision(graph):
    assert graph.resample() == 2
    assert graph.verify().differences == 0
