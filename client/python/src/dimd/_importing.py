"""NetworkX graphs and pandas frames as updates. Neither package is imported."""

import math
from collections.abc import Iterable, Iterator
from typing import Any

from dimd import influence_pb2 as proto
from dimd._updates import node_id, put_edge, put_node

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
    update = put_edge(
        _node(source),
        _node(target),
        weight if given else None,
        time if settings.HasField("window") else None,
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
        if not is_needed:
            return (None for _ in frame.index)
        if name not in frame.columns:
            raise ValueError(f"the frame has no column {name!r}, only {list(frame.columns)}")
        column = frame[name]
        return (None if gap else value for value, gap in zip(column, column.isna(), strict=True))

    rows = zip(frame.index, *map(values, (*columns, *settings.topics), needed), strict=True)
    edges = ((f"row {index!r}", tuple(edge)) for index, *edge in rows)
    return _edge_updates(edges, stats, undirected, reverse)
