"""Updates, from Python's values."""

import datetime
import numbers
from collections.abc import Iterable, Mapping

from dimd import influence_pb2 as proto

# An integer stands for its digits.
Node = str | int
# Seconds, or a date. One without a time zone is in UTC.
Time = float | datetime.datetime
Duration = float | datetime.timedelta


def node_id(node: object) -> str:
    """Refuses what has no obvious spelling, as str() would make a node of None or NaN."""
    if isinstance(node, str):
        return str(node)
    if isinstance(node, numbers.Integral) and not isinstance(node, bool):
        return str(int(node))
    raise TypeError(f"a node id must be a str or an int, not {node!r}")


def node_ids(nodes: Iterable[Node]) -> list[str]:
    if isinstance(nodes, str):
        raise TypeError(f"nodes must be a list of ids, such as [{nodes!r}]")
    if hasattr(nodes, "columns"):
        raise TypeError("nodes must be a list of ids; a table would give its column names")
    return [node_id(node) for node in nodes]


def words(names: Iterable[str]) -> list[str]:
    if isinstance(names, str):
        raise TypeError(f"a list is needed, such as [{names!r}]")
    return list(names)


def seconds_in(duration: Duration | None) -> float | None:
    return duration.total_seconds() if isinstance(duration, datetime.timedelta) else duration


def _seconds(time: Time) -> float:
    if not isinstance(time, datetime.datetime):
        return float(time)
    return (time if time.tzinfo else time.replace(tzinfo=datetime.timezone.utc)).timestamp()


def put_node(
    node: Node,
    *,
    tags: Iterable[str] | None = None,
    interests: Mapping[str, float] | None = None,
    location: tuple[float, float] | None = None,
    value: float | None = None,
    cost: float | None = None,
    features: Iterable[float] | None = None,
    replace: bool = False,
) -> proto.Update:
    """Inserts the node, and sets the attributes that are given. `replace` clears the others.

    A location is a latitude and a longitude.
    """
    attributes = proto.Attributes(
        tags=None if tags is None else proto.Words(values=words(tags)),
        interests=None if interests is None else proto.NamedNumbers(values=interests),
        location=None
        if location is None
        else proto.Location(latitude=location[0], longitude=location[1]),
        value=value,
        cost=cost,
        features=None if features is None else proto.Numbers(values=features),
    )
    given = attributes if attributes.ListFields() else None
    return proto.Update(
        put_node=proto.PutNode(node=node_id(node), attributes=given, replace=replace)
    )


def delete_node(node: Node) -> proto.Update:
    """Deletes the node, its edges and its actions."""
    return proto.Update(delete_node=proto.DeleteNode(node=node_id(node)))


def put_edge(
    source: Node,
    target: Node,
    weight: float | None = None,
    time: Time | None = None,
    topic_weights: Iterable[float] | None = None,
) -> proto.Update:
    """Inserts the edge by which `source` can influence `target`, or sets its weight.

    It needs a weight if the graph's weights are given, and a time if the graph has a window.
    With learned weights, only the source's actions after `time` count; by default, those to come.
    `topic_weights` are in the order of the graph's topics.
    """
    update = proto.Update()
    edge = update.put_edge
    edge.source = node_id(source)
    edge.target = node_id(target)
    if weight is not None:
        edge.weight = float(weight)
    if time is not None:
        edge.time = _seconds(time)
    if topic_weights is not None:
        edge.topic_weights.SetInParent()
        edge.topic_weights.values.extend(topic_weights)
    return update


def delete_edge(source: Node, target: Node) -> proto.Update:
    """Deletes the edge."""
    edge = proto.DeleteEdge(source=node_id(source), target=node_id(target))
    return proto.Update(delete_edge=edge)


def put_action(node: Node, item: Node, time: Time) -> proto.Update:
    """Says that the person adopted the item. Only their earliest action on it counts."""
    action = proto.PutAction(node=node_id(node), item=node_id(item), time=_seconds(time))
    return proto.Update(put_action=action)


def advance_time(time: Time) -> proto.Update:
    """Lets time pass in a graph with a window."""
    return proto.Update(advance_time=proto.AdvanceTime(time=_seconds(time)))
