"""How actions count as evidence. docs/learning.md explains each part."""

from dataclasses import dataclass

from dimd import influence_pb2 as proto
from dimd._updates import Duration, seconds_in


@dataclass(frozen=True)
class Learning:
    """For learned weights, and for the backtest of any graph. None means no limit.

    An adoption is a neighbour's success only within `max_delay` of theirs. Evidence fades with the
    `half_life`, and is forgotten past the `horizon`, by default ten half-lives. `spontaneous` is
    the share of the adoptions after a neighbour's that would have happened anyway.
    """

    max_delay: Duration | None = None
    half_life: Duration | None = None
    horizon: Duration | None = None
    spontaneous: float = 0

    def to_proto(self) -> proto.Learning:
        return proto.Learning(
            max_delay=seconds_in(self.max_delay),
            half_life=seconds_in(self.half_life),
            horizon=seconds_in(self.horizon),
            spontaneous=self.spontaneous,
        )
