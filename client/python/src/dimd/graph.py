"""One graph of a server."""

import contextlib
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from typing import Any, Literal

from dimd import _importing
from dimd import influence_pb2 as proto
from dimd._connection import Connection
from dimd._updates import Node, node_ids
from dimd._warnings import warn, warned
from dimd.campaign import Campaign
from dimd.questions import People, Scenario, costs_of, filter_of, rounds_of
from dimd.survey import Survey
from dimd.uncertainty import uncertainty_of
from dimd.writer import Writer, send_batch

Method = Literal["degree", "degree_discount", "pagerank", "random", "celf"]

_IMPORT_BATCH = 20_000
# Gives the same updates at each call.
_Updates = Callable[[], Iterable[proto.Update]]


class Graph:
    """A graph's name on a client. Thread-safe.

    A read reflects every write acknowledged before it. With `stale` it may answer at once from the
    last indexed revision, and with `min_revision` it waits for that revision. In a cluster only
    stale reads need no quorum, and `partial` answers even if shards are missing, with wider bounds.

    A reply's `warnings` are also issued through the `warnings` module, as `AnswerWarning`.
    """

    def __init__(self, connection: Connection, name: str) -> None:
        self._connection = connection
        self.name = name

    def apply(self, updates: Iterable[proto.Update]) -> int:
        """Applies the updates in order as one atomic batch, and returns its revision."""
        request = proto.ApplyUpdatesRequest(graph=self.name, batch=proto.Batch(updates=updates))
        with self._connection.writer_id() as writer:
            writer.sequence += 1
            return send_batch(self._connection, request, writer)

    def writer(self, batch_size: int = 1000, *, bulk: bool = False) -> Writer:
        """For any number of updates. `bulk` makes a first load faster, by indexing at its end."""
        return Writer(self._connection, self.name, batch_size, bulk)

    def import_networkx(
        self,
        graph: Any,
        *,
        weight: str = "weight",
        time: str = "time",
        reverse: bool = False,
        fold_case: bool = False,
    ) -> int:
        """Adds a NetworkX graph, both ways if it is undirected, and returns the revision.

        `weight` and `time` name the edge attributes, which are read if this graph needs them, as
        are those named after its topics. A time is seconds, a date, or ISO 8601 text.
        `reverse` is for edges that say "u follows v". `fold_case` puts the ids in lower case.
        Every edge is checked before any is sent.
        """
        stats = self._stats()
        ids = _importing.Ids(exact=True, fold_case=fold_case)
        return self._load_edges(
            lambda: _importing.from_networkx(graph, stats, ids, weight, time, reverse), stats
        )

    def import_frame(
        self,
        frame: Any,
        source: str = "source",
        target: str = "target",
        *,
        weight: str = "weight",
        time: str = "time",
        undirected: bool = False,
        reverse: bool = False,
        fold_case: bool = False,
        exact_ids: bool = False,
    ) -> int:
        """Adds the edges in these columns of a pandas frame, as `import_networkx` does.

        `source` influences `target`. Texts such as "NULL" are refused as ids without `exact_ids`.
        """
        stats = self._stats()
        ids = _importing.Ids(exact_ids, fold_case)
        columns = (source, target, weight, time)
        return self._load_edges(
            lambda: _importing.from_frame(frame, stats, ids, columns, undirected, reverse), stats
        )

    def import_actions(
        self,
        frame: Any,
        node: str = "node",
        item: str = "item",
        time: str = "time",
        *,
        fold_case: bool = False,
        exact_ids: bool = False,
    ) -> int:
        """Adds the actions in these columns of a pandas frame, and returns the revision.

        Times and people are read as in `import_frame`. Every row is checked before any is sent.
        """
        stats = self._stats()
        ids = _importing.Ids(exact_ids, fold_case)
        columns = (node, item, time)
        return self._load(lambda: _importing.actions(frame, stats, ids, columns), stats, bulk=False)

    def _load_edges(self, updates: _Updates, stats: proto.GraphStats) -> int:
        if not _importing.has_threshold(stats.settings):
            return self._load(updates, stats, bulk=True)
        checked = _importing.within_threshold(updates(), stats.settings)
        return self._load(lambda: checked, stats, bulk=True)

    def _load(self, updates: _Updates, stats: proto.GraphStats, *, bulk: bool) -> int:
        largest = max((update.ByteSize() for update in updates()), default=0)
        # An older server does not say what it takes. Each update has a few bytes around it.
        fitting = (stats.max_message_bytes or 64 << 20) // 2 // (largest + 4)
        size = min(_IMPORT_BATCH, stats.max_batch_updates or _IMPORT_BATCH, max(fitting, 1))
        writer = self.writer(size, bulk=bulk)
        writer.extend(updates())
        return writer.flush() or self._stats().revision

    def seeds(
        self,
        k: int | None = None,
        *,
        scenario: Scenario | None = None,
        candidates: People | Iterable[Node] | None = None,
        exclude: Iterable[Node] = (),
        budget: float | None = None,
        target_spread: float | None = None,
        costs: Mapping[Any, float] | None = None,
        default_cost: float | None = None,
        mode: Literal["maintained", "greedy"] | None = None,
        certify: float | None = None,
        stale: bool = False,
        min_revision: int = 0,
        partial: bool = False,
    ) -> proto.Answer:
        """Whom to seed, with bounds on their spread. By default `k` is the graph's own.

        With a `budget` or a `target_spread` there is no default limit. `costs` go before the cost
        attributes; pass `{}` for cheap seeds that reach a target by those alone.
        `certify` samples until `approximation` is at least that, or a warning says why it is not.
        """
        constraints = proto.Constraints(
            candidates=filter_of(candidates),
            exclude=node_ids(exclude),
            costs=costs_of(costs, default_cost),
            budget=budget,
            target_spread=target_spread,
        )
        request = proto.GetSeedsRequest(
            graph=self.name,
            k=k,
            scenario=scenario.to_proto() if scenario else None,
            constraints=constraints,
            mode=mode and f"SEED_MODE_{mode.upper()}",
            freshness=proto.Freshness(allow_stale=stale, min_revision=min_revision),
            allow_partial=partial,
            certify=certify,
        )
        return warned(self._connection.call("GetSeeds", request, proto.GetSeedsResponse).answer)

    def estimate(
        self,
        nodes: Iterable[Node],
        *,
        scenario: Scenario | None = None,
        relative_error: float | None = None,
        stale: bool = False,
        min_revision: int = 0,
        partial: bool = False,
    ) -> proto.EstimateSpreadResponse:
        """The spread of these nodes, with its bounds.

        `relative_error` samples until `standard_error` is at most that share of `spread`.
        """
        request = proto.EstimateSpreadRequest(
            graph=self.name,
            nodes=node_ids(nodes),
            scenario=scenario.to_proto() if scenario else None,
            freshness=proto.Freshness(allow_stale=stale, min_revision=min_revision),
            allow_partial=partial,
            relative_error=relative_error,
        )
        reply = self._connection.call("EstimateSpread", request, proto.EstimateSpreadResponse)
        return warned(reply)

    def simulate(
        self,
        nodes: Iterable[Node],
        *,
        runs: int | None = None,
        rng_seed: int = 0,
        max_people: int | None = None,
    ) -> proto.SimulateSpreadResponse:
        """The outcomes of cascades from these nodes, and each person's chance of being reached."""
        request = proto.SimulateSpreadRequest(
            graph=self.name,
            nodes=node_ids(nodes),
            runs=runs,
            rng_seed=rng_seed,
            max_people=max_people,
        )
        return self._connection.call("SimulateSpread", request, proto.SimulateSpreadResponse)

    def compare(
        self,
        k: int | None = None,
        *,
        methods: Iterable[Method] = (),
        runs: int | None = None,
        rng_seed: int = 0,
    ) -> proto.CompareSeedsResponse:
        """The seeds beside those of other methods: by default, all that suit the graph's size."""
        request = proto.CompareSeedsRequest(
            graph=self.name,
            k=k,
            methods=[f"METHOD_{method.upper()}" for method in methods],
            runs=runs,
            rng_seed=rng_seed,
        )
        reply = self._connection.call("CompareSeeds", request, proto.CompareSeedsResponse)
        warn(reply.answer.warnings)
        return reply

    def backtest(
        self,
        holdout: Literal["name", "time", "random"] = "name",
        *,
        share: float | None = None,
        rng_seed: int = 0,
        stale: bool = False,
    ) -> proto.RunBacktestResponse:
        """How well learned and other weights predict the adoptions of held-out items."""
        request = proto.RunBacktestRequest(
            graph=self.name,
            holdout=f"HOLDOUT_{holdout.upper()}",
            share=share,
            rng_seed=rng_seed,
            allow_stale=stale,
        )
        reply = self._connection.call("RunBacktest", request, proto.RunBacktestResponse)
        warn(reply.warnings)
        return reply

    def plan(
        self,
        seeds_per_round: Iterable[int],
        *,
        strategy: Literal["cross_round", "within_round"] = "cross_round",
        distinct: bool = False,
        scenario: Scenario | None = None,
        candidates: People | Iterable[Node] | None = None,
        exclude: Iterable[Node] = (),
    ) -> proto.Plan:
        """The seeds of several rounds, chosen ahead. With `distinct` nobody is seeded twice."""
        request = proto.PlanRoundsRequest(
            graph=self.name,
            rounds=rounds_of(seeds_per_round, distinct, scenario, candidates, exclude),
            strategy=f"STRATEGY_{strategy.upper()}",
        )
        return warned(self._connection.call("PlanRounds", request, proto.PlanRoundsResponse).plan)

    def score(
        self, rounds: Iterable[Iterable[Node]], *, scenario: Scenario | None = None
    ) -> proto.Plan:
        """The spread of any plan, given as the seeds of each round."""
        request = proto.ScorePlanRequest(
            graph=self.name,
            rounds=[proto.Words(values=node_ids(seeds)) for seeds in rounds],
            scenario=scenario.to_proto() if scenario else None,
        )
        return warned(self._connection.call("ScorePlan", request, proto.ScorePlanResponse).plan)

    def create_campaign(
        self,
        name: str,
        seeds_per_round: Iterable[int],
        *,
        distinct: bool = False,
        scenario: Scenario | None = None,
        candidates: People | Iterable[Node] | None = None,
        exclude: Iterable[Node] = (),
        explore: bool = False,
    ) -> Campaign:
        """Creates an adaptive campaign, or finds one with the same settings.

        With `explore` each round is chosen under learned weights drawn from their posteriors.
        """
        settings = rounds_of(seeds_per_round, distinct, scenario, candidates, exclude)
        settings.explore = explore
        request = proto.CreateCampaignRequest(graph=self.name, campaign=name, settings=settings)
        reply = self._connection.call("CreateCampaign", request, proto.CreateCampaignResponse)
        warn(reply.warnings)
        campaign = self.campaign(name)
        campaign.warnings.extend(reply.warnings)
        campaign.matches.extend(reply.matches)
        return campaign

    def campaign(self, name: str) -> Campaign:
        """A campaign that exists. This makes no call."""
        return Campaign(self._connection, self.name, name)

    def campaigns(self) -> list[str]:
        request = proto.ListCampaignsRequest(graph=self.name)
        return list(
            self._connection.call("ListCampaigns", request, proto.ListCampaignsResponse).campaigns
        )

    def robust_seeds(
        self,
        k: int | None = None,
        *,
        relative_error: float | None = None,
        interval: tuple[str, str] | None = None,
        whole_box: bool = False,
        confidence: float | None = None,
        mode: Literal["maintained", "greedy"] | None = None,
    ) -> proto.RobustAnswer:
        """The seeds with the best worst case: by default, over the graph's sampled thetas.

        `interval` names the two topics between whose weights each edge's lies.
        Learned weights have their own intervals, by default at a `confidence` of 0.9.
        """
        request = proto.GetRobustSeedsRequest(
            graph=self.name,
            k=k,
            mode=mode and f"SEED_MODE_{mode.upper()}",
            uncertainty=uncertainty_of(relative_error, interval, whole_box, confidence),
        )
        reply = self._connection.call("GetRobustSeeds", request, proto.GetRobustSeedsResponse)
        return warned(reply.answer)

    def worst_case(
        self,
        nodes: Iterable[Node],
        *,
        relative_error: float | None = None,
        interval: tuple[str, str] | None = None,
        whole_box: bool = False,
        confidence: float | None = None,
    ) -> proto.RobustAnswer:
        """Scores these nodes as `robust_seeds` does its own."""
        request = proto.EstimateWorstCaseRequest(
            graph=self.name,
            nodes=node_ids(nodes),
            uncertainty=uncertainty_of(relative_error, interval, whole_box, confidence),
        )
        reply = self._connection.call("EstimateWorstCase", request, proto.EstimateWorstCaseResponse)
        return warned(reply.answer)

    def create_survey(
        self,
        name: str,
        probability: float | None = None,
        *,
        directed: bool = False,
        k: int | None = None,
        initial_nodes: int | None = None,
        cascades: int | None = None,
        max_component: int | None = None,
        epsilon: float | None = None,
        check_cascades: int = 0,
        max_queries: int | None = None,
        rng_seed: int = 0,
    ) -> Survey:
        """Creates a survey of this graph's nodes, or extends one. Its `inspect` shows the cost."""
        settings = proto.SurveySettings(
            probability=probability,
            directed=directed,
            k=k,
            initial_nodes=initial_nodes,
            cascades=cascades,
            max_component=max_component,
            epsilon=epsilon,
            check_cascades=check_cascades,
            max_queries=max_queries,
            rng_seed=rng_seed,
        )
        request = proto.CreateSurveyRequest(graph=self.name, survey=name, settings=settings)
        self._connection.call("CreateSurvey", request, proto.CreateSurveyResponse)
        return self.survey(name)

    def survey(self, name: str) -> Survey:
        """A survey that exists. This makes no call."""
        return Survey(self._connection, self.name, name)

    def surveys(self) -> list[str]:
        request = proto.ListSurveysRequest(graph=self.name)
        reply = self._connection.call("ListSurveys", request, proto.ListSurveysResponse)
        return list(reply.surveys)

    def seeds_from_cascades(
        self,
        cascades: Iterable[Iterable[Node]],
        k: int | None = None,
        *,
        people: int | None = None,
        check_share: float | None = None,
        fresh_batches: bool = False,
        prices: proto.Prices | None = None,
    ) -> proto.Findings:
        """Whom to seed, from the adopters of past cascades alone."""
        request = proto.GetCascadeSeedsRequest(
            graph=self.name,
            cascades=[proto.Words(values=node_ids(adopters)) for adopters in cascades],
            k=k,
            people=people,
            check_share=check_share,
            fresh_batches=fresh_batches,
            prices=prices,
        )
        reply = self._connection.call("GetCascadeSeeds", request, proto.GetCascadeSeedsResponse)
        return reply.findings

    def watch(self) -> Generator[proto.Answer, None, None]:
        """Yields the maintained answer, and then each that differs, until it is closed.

        It goes on across a restart of the server. A slow reader skips to the latest answer.
        A warning is issued when its code appears, and not again while it lasts.
        """
        request = proto.WatchSeedsRequest(graph=self.name)
        messages = self._connection.stream(
            "WatchSeeds", request, proto.WatchSeedsResponse, timeout=None, resumes=True
        )
        last = None
        codes: set[str] = set()
        with contextlib.closing(messages):
            for message in messages:
                warn(each for each in message.answer.warnings if each.code not in codes)
                codes = {each.code for each in message.answer.warnings}
                seeds = [(seed.node, seed.gain) for seed in message.answer.seeds]
                if seeds != last:
                    last = seeds
                    yield message.answer

    def export(
        self, *, stale: bool = False, actions: bool = False, confidence: float | None = None
    ) -> Iterator[proto.ExportGraphResponse]:
        """Yields the nodes and edges of one revision, in parts.

        `actions` adds those, and `confidence` the `intervals` of learned weights.
        """
        request = proto.ExportGraphRequest(
            graph=self.name, allow_stale=stale, with_actions=actions, confidence=confidence
        )
        timeout = self._connection.timeout
        return self._connection.stream(
            "ExportGraph", request, proto.ExportGraphResponse, timeout, resumes=False
        )

    def stats(self, *, stale: bool = False) -> proto.GraphStats:
        return warned(self._stats(stale))

    def _stats(self, stale: bool = False) -> proto.GraphStats:
        request = proto.GetStatsRequest(graph=self.name, allow_stale=stale)
        return self._connection.call("GetStats", request, proto.GetStatsResponse).stats

    def digest(self, *, stale: bool = False) -> proto.GetDigestResponse:
        """Sums up the nodes and edges, so that two servers can be compared."""
        request = proto.GetDigestRequest(graph=self.name, allow_stale=stale)
        return self._connection.call("GetDigest", request, proto.GetDigestResponse)

    def verify(self) -> proto.VerifyIndexResponse:
        """Samples the index afresh. It is sound if the reply has no `differences`."""
        request = proto.VerifyIndexRequest(graph=self.name)
        return self._connection.call("VerifyIndex", request, proto.VerifyIndexResponse)

    def resample(self) -> int:
        """Draws the index again, independently of all earlier answers, and returns the revision."""
        request = proto.ResampleIndexRequest(graph=self.name)
        return self._connection.call("ResampleIndex", request, proto.ResampleIndexResponse).revision

    def drop(self) -> None:
        """Deletes the graph. It is not retried, as that could drop a new graph of the same name."""
        request = proto.DropGraphRequest(graph=self.name)
        self._connection.call("DropGraph", request, proto.DropGraphResponse, retry=False)
