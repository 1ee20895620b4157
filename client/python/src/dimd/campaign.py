"""A campaign of several rounds that adapts to what happened."""

from collections.abc import Iterable

from dimd import influence_pb2 as proto
from dimd._connection import Connection
from dimd._updates import Node, node_ids
from dimd._warnings import warn


class Campaign:
    """A campaign's name on a client. The server holds all its state. Rounds count from 1.

    `warnings` and `matches` are those of the call that created it, and otherwise empty.
    """

    def __init__(self, connection: Connection, graph: str, name: str) -> None:
        self._connection = connection
        self._graph = graph
        self.name = name
        self.warnings: list[proto.Warning] = []
        self.matches: list[proto.Match] = []

    def next_round(self, round: int = 0) -> proto.NextRoundResponse:
        """The seeds of the first round without a report, or of this one. They never change."""
        request = proto.NextRoundRequest(graph=self._graph, campaign=self.name, round=round)
        reply = self._connection.call("NextRound", request, proto.NextRoundResponse)
        warn(reply.answer.warnings)
        return reply

    def report(self, round: int, activated: Iterable[Node]) -> proto.ReportRoundResponse:
        """Says who was activated in a round, its seeds included. Repeating it changes nothing."""
        request = proto.ReportRoundRequest(
            graph=self._graph, campaign=self.name, round=round, activated=node_ids(activated)
        )
        return self._connection.call("ReportRound", request, proto.ReportRoundResponse)

    def inspect(self) -> proto.Campaign:
        request = proto.GetCampaignRequest(graph=self._graph, campaign=self.name)
        return self._connection.call("GetCampaign", request, proto.GetCampaignResponse).campaign

    def close(self) -> proto.Campaign:
        """Deletes the campaign, and returns what it was. It is not retried."""
        request = proto.CloseCampaignRequest(graph=self._graph, campaign=self.name)
        return self._connection.call(
            "CloseCampaign", request, proto.CloseCampaignResponse, retry=False
        ).campaign
