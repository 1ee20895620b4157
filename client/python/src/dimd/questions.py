"""The options of a campaign question. docs/recipes.md shows each."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from dimd import influence_pb2 as proto
from dimd._updates import Node, node_id, node_ids, words

# A latitude, a longitude and a distance in kilometres.
Circle = tuple[float, float, float]


def _location(latitude: float, longitude: float) -> proto.Location:
    return proto.Location(latitude=latitude, longitude=longitude)


def _circle(circle: Circle | None) -> proto.Circle | None:
    if circle is None:
        return None
    latitude, longitude, radius_km = circle
    return proto.Circle(center=_location(latitude, longitude), radius_km=radius_km)


def _by_node(values: Mapping[Any, float]) -> dict[str, float]:
    return {node_id(node): float(value) for node, value in values.items()}


@dataclass(frozen=True)
class People:
    """Those who meet every part that is set. A box is south, west, north and east."""

    nodes: Iterable[Node] | None = None
    any_tags: Sequence[str] = ()
    all_tags: Sequence[str] = ()
    without_tags: Sequence[str] = ()
    within: Circle | None = None
    box: tuple[float, float, float, float] | None = None

    def __post_init__(self) -> None:
        # An iterator would be empty the second time.
        if self.nodes is not None:
            object.__setattr__(self, "nodes", node_ids(self.nodes))

    def to_filter(self) -> proto.Filter:
        box = self.box
        return proto.Filter(
            nodes=None if self.nodes is None else proto.Words(values=node_ids(self.nodes)),
            any_tags=words(self.any_tags),
            all_tags=words(self.all_tags),
            without_tags=words(self.without_tags),
            circle=_circle(self.within),
            box=None
            if box is None
            else proto.Box(south_west=_location(*box[:2]), north_east=_location(*box[2:])),
        )


@dataclass(frozen=True)
class Audience(People):
    """What reaching each person is worth: the product of the parts that are set.

    `decay` halves the worth with each distance from a place.
    """

    values: Mapping[Any, float] | None = None
    stored_values: bool = False
    interests: Mapping[str, float] = field(default_factory=dict)
    decay: Circle | None = None

    def to_proto(self) -> proto.Audience:
        return proto.Audience(
            filter=self.to_filter(),
            values=None
            if self.values is None
            else proto.NamedNumbers(values=_by_node(self.values)),
            stored_values=self.stored_values,
            interests=self.interests,
            decay=_circle(self.decay),
        )


@dataclass(frozen=True)
class Scenario:
    """What spread means.

    `given` are seeded already, and only what is added counts. `deadline` is in the unit of an
    edge's `mean_delay`. With `block`, the people whom the `rivals` lose to us count.
    """

    audience: Audience | None = None
    given: Sequence[Node] = ()
    max_hops: int | None = None
    deadline: float | None = None
    mean_delay: float | None = None
    topic_mix: Mapping[str, float] = field(default_factory=dict)
    rivals: Sequence[Node] | None = None
    block: bool = False
    ignore_unknown: bool = False

    def to_proto(self) -> proto.Scenario:
        if self.deadline is None and self.mean_delay is not None:
            raise ValueError("mean_delay needs a deadline")
        if self.rivals is None and self.block:
            raise ValueError("block needs rivals")
        return proto.Scenario(
            audience=None if self.audience is None else self.audience.to_proto(),
            given=node_ids(self.given),
            max_hops=self.max_hops,
            deadline=None
            if self.deadline is None
            else proto.Deadline(time=self.deadline, mean_delay=self.mean_delay),
            topic_mix=self.topic_mix,
            rival=None
            if self.rivals is None
            else proto.Rival(nodes=node_ids(self.rivals), block=self.block),
            ignore_unknown=self.ignore_unknown,
        )


def filter_of(people: People | Iterable[Node] | None) -> proto.Filter | None:
    if people is None:
        return None
    return (people if isinstance(people, People) else People(people)).to_filter()


def costs_of(costs: Mapping[Any, float] | None, default_cost: float | None) -> proto.Costs | None:
    if costs is None and default_cost is None:
        return None
    return proto.Costs(values={} if costs is None else _by_node(costs), default_cost=default_cost)


def rounds_of(
    seeds_per_round: Iterable[int],
    distinct: bool,
    scenario: Scenario | None,
    candidates: People | Iterable[Node] | None,
    exclude: Iterable[Node],
) -> proto.Rounds:
    return proto.Rounds(
        seeds_per_round=seeds_per_round,
        distinct=distinct,
        scenario=scenario.to_proto() if scenario else None,
        candidates=filter_of(candidates),
        exclude=node_ids(exclude),
    )
