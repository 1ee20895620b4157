"""A survey, which discovers links by asking for them. docs/surveys.md explains each part."""

from collections.abc import Callable, Iterable

from dimd import influence_pb2 as proto
from dimd._connection import Connection
from dimd._updates import Node, node_id


class UnreachableError(Exception):
    """Raised by a survey's callback for a person who cannot be asked."""


def answer_to(question: proto.SurveyQuestion, value: Node | None) -> proto.SurveyAnswer:
    """`value` is a count for question 0. Otherwise it is the neighbour, or None for an outsider."""
    answer = proto.SurveyAnswer(node=question.node, number=question.number)
    if question.number == 0:
        if value is None or isinstance(value, str):
            raise TypeError(f"a number of neighbours must be an int, not {value!r}")
        answer.count = value
    elif value is None:
        answer.outsider = True
    else:
        answer.neighbor = node_id(value)
    return answer


class Survey:
    """A survey's name on a client. The server holds all its state."""

    def __init__(self, connection: Connection, graph: str, name: str) -> None:
        self._connection = connection
        self._graph = graph
        self.name = name

    def answer(
        self, answers: Iterable[proto.SurveyAnswer] = (), max_questions: int | None = None
    ) -> proto.AnswerSurveyResponse:
        """Sends any answers, all or none of which are taken, and gets the open questions."""
        request = proto.AnswerSurveyRequest(
            graph=self._graph, survey=self.name, answers=answers, max_questions=max_questions
        )
        return self._connection.call("AnswerSurvey", request, proto.AnswerSurveyResponse)

    def run(self, ask: Callable[[str, int], Node | None], batch_size: int = 1000) -> proto.Survey:
        """Answers questions until the survey is finished, or at its cap.

        `ask(person, 0)` gives the number of a person's neighbours, and `ask(person, i)` the i-th of
        them, from 1, or None if that is an outsider. It may raise `UnreachableError`. If it raises
        anything else, the answers so far are sent first. `run` can then be called again.
        """
        reply = self.answer(max_questions=batch_size)
        while reply.questions:
            answers: list[proto.SurveyAnswer] = []
            unreachable: set[str] = set()
            try:
                for question in reply.questions:
                    if question.node in unreachable:
                        continue
                    try:
                        answers.append(answer_to(question, ask(question.node, question.number)))
                    except UnreachableError:
                        unreachable.add(question.node)
                        answers.append(proto.SurveyAnswer(node=question.node, unreachable=True))
            except BaseException:
                self.answer(answers, max_questions=0)
                raise
            reply = self.answer(answers, batch_size)
        return reply.survey

    def seeds(
        self,
        k: int | None = None,
        *,
        probability: float | None = None,
        prices: proto.Prices | None = None,
    ) -> proto.Findings:
        """Whom to seed, by the cascades so far. A lower `probability` needs no new question."""
        request = proto.GetSurveySeedsRequest(
            graph=self._graph, survey=self.name, k=k, probability=probability, prices=prices
        )
        reply = self._connection.call("GetSurveySeeds", request, proto.GetSurveySeedsResponse)
        return reply.findings

    def inspect(self) -> proto.Survey:
        request = proto.GetSurveyRequest(graph=self._graph, survey=self.name)
        return self._connection.call("GetSurvey", request, proto.GetSurveyResponse).survey

    def close(self) -> proto.Survey:
        """Deletes the survey with its answers, and returns what it was. It is not retried."""
        request = proto.CloseSurveyRequest(graph=self._graph, survey=self.name)
        return self._connection.call(
            "CloseSurvey", request, proto.CloseSurveyResponse, retry=False
        ).survey
