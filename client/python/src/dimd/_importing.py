"""NetworkX graphs and pandas frames as updates. Neither package is imported."""

import datetime
import math
from collections.abc import Iterable, Iterator
from typing import Any, SupportsFloat

from dimd import influence_pb2 as proto
from dimd._updates import node_id, put_action, put_edge, put_node

# Above this a float may be a rounded integer.
_EXACT_INTEGERS = 2**53
_MAX_TIME = 1e11

# The source, the target, the weight, the time, and a weight for each topic. Any may be missing.
Edge = tuple[Any, ...]


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _node(value: Any) -> str:
    # One gap turns a frame's column of integers into floats.
    if isinstance(value, float) and value.is_integer() and abs(value) < _EXACT_INTEGERS:
        value = int(value)
    return node_id(value)


def _checked(edge: Edge, stats: proto.GraphStats) -> proto.Update:
    source, target, weight, time, *topics = edge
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
        _node(source),
        _node(target),
        weight if given else None,
        time,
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
    edges: Iterable[tuple[str, Edge]], stats: proto.GraphStats, undirected: bool, reverse: bool
) -> Iterator[proto.Update]:
    for place, (source, target, *values) in edges:
        try:
            if undirected or not reverse:
                yield _checked((source, target, *values), stats)
            if (undirected and source != target) or (reverse and not undirected):
                yield _checked((target, source, *values), stats)
        except (TypeError, ValueError) as error:
            raise ValueError(f"{place}: {error}; nothing was applied") from None


def from_networkx(
    graph: Any, stats: proto.GraphStats, weight: str, time: str, reverse: bool
) -> Iterator[proto.Update]:
    names: dict[str, object] = {}
    for node in graph:
        name = _node(node)
        _check_length(name, stats)
        if names.setdefault(name, node) != node:
            raise ValueError(f"the nodes {names[name]!r} and {node!r} would have the same id")
        # A node that is put never expires.
        if not stats.settings.HasField("window"):
            yield put_node(name)
    edges = (
        (f"the edge {u!r} -> {v!r}", (u, v, *map(data.get, (weight, time, *stats.settings.topics))))
        for u, v, data in graph.edges(data=True)
    )
    yield from _edge_updates(edges, stats, not graph.is_directed(), reverse)


def _column(frame: Any, name: str) -> Iterable[Any]:
    """The column's values, with None for each gap."""
    if name not in frame.columns:
        raise ValueError(f"the frame has no column {name!r}, only {list(frame.columns)}")
    column = frame[name]
    return (None if gap else value for value, gap in zip(column, column.isna(), strict=True))


def from_frame(
    frame: Any,
    stats: proto.GraphStats,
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
        return _column(frame, name) if is_needed else (None for _ in frame.index)

    rows = zip(frame.index, *map(values, (*columns, *settings.topics), needed), strict=True)
    edges = ((f"row {index!r}", tuple(edge)) for index, *edge in rows)
    return _edge_updates(edges, stats, undirected, reverse)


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


def _checked_action(node: Any, item: Any, time: Any, stats: proto.GraphStats) -> proto.Update:
    for what, value in (("person", node), ("item", item), ("time", time)):
        if value is None:
            raise ValueError(f"it has no {what}")
    update = put_action(_node(node), _node(item), _time(time))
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
    frame: Any, stats: proto.GraphStats, columns: tuple[str, str, str]
) -> Iterator[proto.Update]:
    values = [_column(frame, name) for name in columns]
    for index, node, item, time in zip(frame.index, *values, strict=True):
        try:
            yield _checked_action(node, item, time, stats)
        except (TypeError, ValueError) as error:
            raise ValueError(f"row {index!r}: {error}; nothing was applied") from None
