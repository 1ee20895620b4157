"""Checks a recorded history against the definition of linearizability (Herlihy and Wing, 1990).

The history must have one order that keeps every call after all that returned before it began, and
in which a sequential model gives each result. The search tries such orders, as Wing and Gong (1993)
do. It knows nothing of dimd, and takes a revision for a result like any other.
"""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Call:
    """A write raises its client's counter by one. A read sees all counters."""

    began: float
    returned: float
    counters: dict | None = None  # What a read saw, by client. None for a write.
    total: int | None = None  # The sum of all counters after the call, if the reply told it.


def first_unexplained(history):
    """None if the history is linearizable, and otherwise the calls at which every order ends.

    `history` has each client's calls, which follow one another, by the client's name. A client
    either writes or reads.
    """
    names = list(history)
    writers = [i for i, name in enumerate(names) if any(c.counters is None for c in history[name])]

    def next_calls(done):
        return {i: history[n][done[i]] for i, n in enumerate(names) if done[i] < len(history[n])}

    def fits(call, done):
        counters = {names[i]: done[i] for i in writers if done[i] > 0}
        total = sum(counters.values()) + (call.counters is None)
        return call.counters in (None, counters) and call.total in (None, total)

    # The calls that are done decide the model's state, so orders that have the same ones merge.
    orders = {(0,) * len(names)}
    for _ in range(sum(map(len, history.values()))):
        longer = set()
        for done in orders:
            calls = next_calls(done)
            latest = min((call.returned for call in calls.values()), default=math.inf)
            for i, call in calls.items():
                if call.began <= latest and fits(call, done):
                    longer.add((*done[:i], done[i] + 1, *done[i + 1 :]))
        if not longer:
            return {names[i]: call for i, call in next_calls(min(orders)).items()}
        orders = longer
    return None
