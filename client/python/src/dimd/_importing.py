"""NetworkX graphs and pandas frames as updates. Neither package is imported."""

import datetime
import math
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, SupportsFloat

from dimd import influence_pb2 as proto
from dimd._updates import node_id, put_action, put_edge, put_node

# Above this a float may be a rounded integer.
_EXACT_INTEGERS = 2**53
_MAX_TIME = 1e11
# What exports have for a missing value, as in dimctl. pandas reads only some of these as gaps.
_NULL_MARKERS = frozenset(
    {"\\N", "NULL", "null", "NA", "N/A", "n/a", "NaN", "nan", "None", "<NA>", "(not set)", "(null)"}
    | {"(NULL)", "[NULL]", "<null>", "undefined", "#N/A", "#REF!", "#VALUE!", "#NAME?"}
)

# The source, the target, the weight, the time, and a weight for each topic. Any may be missing.
Edge = tuple[Any, ...]


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _node(value: Any) -> str:
    # One gap turns a frame's column of integers into floats.
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_INTEGERS:
        value = int(value)
    return node_id(value)


@dataclass(frozen=True)
class Ids:
    """How values become the ids of people."""

    exact: bool
    fold_case: bool

    def of(self, value: Any) -> str:
        node = _node(value)
        if not self.exact and node in _NULL_MARKERS:
            raise ValueError(
                f"{node!r} stands for a missing value; drop such rows, or pass exact_ids=True"
            )
        return node.lower() if self.fold_case else node


def _checked(edge: Edge, stats: proto.GraphStats, ids: Ids) -> proto.Update:
    source, target = ids.of(edge[0]), ids.of(edge[1])
    weight, time, *topics = edge[2:]
    settings = stats.settings
    given = settings.weighting == proto.WEIGHTING_GIVEN and source != target
    if topics and _is_missing(weight) and not any(map(_is_missing, topics)):
        weight = sum(topics) / len(topics)
    topics = [weight if _is_missing(topic) else topic for topic in topics]
    if given and _is_missing(weight):
        raise ValueError("it has no weight, and this graph's weights are given")
    if settings.HasField("window") and _is_missing(time):
        raise ValueError("it has no time, and this graph has a window")
    if not settings.HasField("window"):
        # Imported edges are no new ones, so all of a learned graph's actions count on them.
        time = -_MAX_TIME if settings.weighting == proto.WEIGHTING_LEARNED else None
    update = put_edge(
        source,
        target,
        weight if given else None,
        None if time is None else _time(time),
        topics if topics and given else None,
    )
    for number in (weight, *topics) if given else ():
        if not 0 <= float(number) <= 1:
            raise ValueError(f"the weight {number} is outside [0, 1]")
    if not abs(update.put_edge.time) <= _MAX_TIME:
        raise ValueError(f"the time {time} is too large for seconds")
    for node in (update.put_edge.source, update.put_edge.target):
        _check_length(node, stats)
    return update


def _check_length(node: str, stats: proto.GraphStats) -> None:
    if not 0 < len(node.encode()) <= stats.max_id_bytes:
        raise ValueError(f"the id {node[:60]!r} must have 1 to {stats.max_id_bytes} bytes")


def _edge_updates(
    edges: Iterable[tuple[str, Edge]],
    stats: proto.GraphStats,
    ids: Ids,
    undirected: bool,
    reverse: bool,
) -> Iterator[proto.Update]:
    for place, (source, target, *values) in edges:
        try:
            if undirected or not reverse:
                yield _checked((source, target, *values), stats, ids)
            if (undirected and source != target) or (reverse and not undirected):
                yield _checked((target, source, *values), stats, ids)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{place}: {error}; nothing was applied") from None


def within_threshold(
    updates: Iterable[proto.Update], settings: proto.GraphSettings
) -> list[proto.Update]:
    """Keeps the last update of each edge, and refuses weights into a node that pass 1."""
    nodes = []
    edges = {}
    for update in updates:
        if update.HasField("put_edge"):
            edges[update.put_edge.source, update.put_edge.target] = update
        else:
            nodes.append(update)
    into: defaultdict[str, list[list[float]]] = defaultdict(list)
    for (source, target), update in edges.items():
        weight = update.put_edge.weight or settings.constant_weight
        topics = update.put_edge.topic_weights.values or [weight] * len(settings.topics)
        if source != target:
            into[target].append([weight, *topics])
    for target, weights in into.items():
        total = max(map(math.fsum, zip(*weights, strict=True)))
        # The server allows this much for rounding.
        if total > 1 + min(1e-4 + 5e-7 * len(weights), 1e-2):
            raise ValueError(
                f"the weights into {target!r} sum to {total:.6g}, above 1, the limit under"
                " Linear Threshold; nothing was applied"
            )
    return [*nodes, *edges.values()]


def has_threshold(settings: proto.GraphSettings) -> bool:
    """Whether an import can pass that limit. Under a window its edges may never meet."""
    windowed = settings.HasField("window")
    weighted = settings.weighting in (proto.WEIGHTING_GIVEN, proto.WEIGHTING_CONSTANT)
    return settings.model == proto.MODEL_LINEAR_THRESHOLD and weighted and not windowed


def from_networkx(
    graph: Any, stats: proto.GraphStats, ids: Ids, weight: str, time: str, reverse: bool
) -> Iterator[proto.Update]:
    names: dict[str, object] = {}
    for node in graph:
        name = _node(node)
        _check_length(name, stats)
        if names.setdefault(name, node) != node:
            raise ValueError(f"the nodes {names[name]!r} and {node!r} would have the same id")
        # A node that is put never expires.
        if not stats.settings.HasField("window"):
            yield put_node(ids.of(node))
    edges = (
        (f"the edge {u!r} -> {v!r}", (u, v, *map(data.get, (weight, time, *stats.settings.topics))))
        for u, v, data in graph.edges(data=True)
    )
    yield from _edge_updates(edges, stats, ids, not graph.is_directed(), reverse)


def _column(frame: Any, name: str) -> Iterable[Any]:
    """The column's values, with None for each gap."""
    if name not in frame.columns:
        raise ValueError(f"the frame has no column {name!r}, only {list(frame.columns)}")
    column = frame[name]
    return (None if gap else value for value, gap in zip(column, column.isna(), strict=True))


def _digit_date(value: Any) -> datetime.datetime | None:
    text = str(value).removesuffix(".0")
    if not re.fullmatch(r"(19|20)\d{6}(\d\d){0,3}", text):
        return None
    try:
        year, *rest = [int(text[:4]), *map(int, re.findall("..", text[4:])), 0, 0, 0]
        return datetime.datetime(year, rest[0], rest[1], rest[2], rest[3], rest[4])
    except ValueError:
        return None


def _times(frame: Any, name: str) -> Iterable[Any]:
    """As _column. Numbers such as 20240131 are dates if all of the column's are."""
    if all(value is None or _digit_date(value) for value in _column(frame, name)):
        return map(_digit_date, _column(frame, name))
    return _column(frame, name)


def from_frame(
    frame: Any,
    stats: proto.GraphStats,
    ids: Ids,
    columns: tuple[str, str, str, str],
    undirected: bool,
    reverse: bool,
) -> Iterator[proto.Update]:
    settings = stats.settings
    topics = [topic in frame.columns for topic in settings.topics]
    given = settings.weighting == proto.WEIGHTING_GIVEN
    weighted = given and (columns[2] in frame.columns or not any(topics))
    needed = (True, True, weighted, settings.HasField("window"), *topics)

    def values(name: str, is_needed: bool) -> Iterable[Any]:
        if not is_needed:
            return (None for _ in frame.index)
        return _times(frame, name) if name == columns[3] else _column(frame, name)

    rows = zip(frame.index, *map(values, (*columns, *settings.topics), needed), strict=True)
    edges = ((f"row {index!r}", tuple(edge)) for index, *edge in rows)
    return _edge_updates(edges, stats, ids, undirected, reverse)


def _time(value: Any) -> Any:
    if isinstance(value, str):
        try:
            return float(value)
        except ValueError:
            try:
                return datetime.datetime.fromisoformat(value.replace("Z", "+00:00"))
            except ValueError:
                raise ValueError(f"the time {value[:60]!r} is not ISO 8601 or seconds") from None
    if isinstance(value, datetime.date) and not isinstance(value, datetime.datetime):
        return datetime.datetime.combine(value, datetime.time())
    if isinstance(value, bool) or not isinstance(value, datetime.datetime | SupportsFloat):
        raise TypeError(f"the time {value!r} is neither seconds nor a date")
    return value


def _checked_action(
    node: Any, item: Any, time: Any, stats: proto.GraphStats, ids: Ids
) -> proto.Update:
    for what, value in (("person", node), ("item", item), ("time", time)):
        if value is None:
            raise ValueError(f"it has no {what}")
    update = put_action(ids.of(node), _node(item), _time(time))
    if not abs(update.put_action.time) <= _MAX_TIME:
        raise ValueError(f"the time {time} is too large for seconds")
    tomorrow = datetime.datetime.now(datetime.timezone.utc) + datetime.timedelta(days=1)
    forgets = stats.settings.learning.HasField("horizon")
    if forgets and update.put_action.time > tomorrow.timestamp():
        raise ValueError(f"the time {time} is over a day in the future")
    _check_length(update.put_action.node, stats)
    _check_length(update.put_action.item, stats)
    return update


def actions(
    frame: Any, stats: proto.GraphStats, ids: Ids, columns: tuple[str, str, str]
) -> Iterator[proto.Update]:
    values = [_column(frame, columns[0]), _column(frame, columns[1]), _times(frame, columns[2])]
    for index, node, item, time in zip(frame.index, *values, strict=True):
        try:
            yield _checked_action(node, item, time, stats, ids)
        except (TypeError, ValueError) as error:
            raise ValueError(f"row {index!r}: {error}; nothing was applied") from None
