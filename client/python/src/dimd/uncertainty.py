"""Weights that are not known exactly. docs/robust.md explains each part."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from dimd import influence_pb2 as proto


@dataclass(frozen=True)
class FeatureModel:
    """An edge's weight is link(theta . x + intercept), and each number may be off by `radius`.

    x is the source's features, and then the target's.
    """

    theta: Sequence[float]
    intercept: float | None = None
    radius: float = 0
    link: Literal["logistic", "probit", "linear"] = "logistic"
    thetas: int | None = None
    rounds: int | None = None

    def to_proto(self) -> proto.FeatureModel:
        return proto.FeatureModel(
            link=f"LINK_{self.link.upper()}",
            theta=self.theta,
            intercept=self.intercept,
            radius=self.radius,
            thetas=self.thetas,
            rounds=self.rounds,
        )


def uncertainty_of(
    relative_error: float | None,
    interval: tuple[str, str] | None,
    whole_box: bool,
    confidence: float | None,
) -> proto.Uncertainty:
    if sum(each is not None for each in (relative_error, interval, confidence)) + whole_box > 1:
        raise ValueError("relative_error, interval, whole_box and confidence exclude each other")
    if confidence is not None:
        return proto.Uncertainty(confidence=confidence)
    if interval is not None:
        lower, upper = interval
        return proto.Uncertainty(interval=proto.TopicInterval(lower_topic=lower, upper_topic=upper))
    if relative_error is not None:
        return proto.Uncertainty(relative_error=relative_error)
    return proto.Uncertainty(whole_box=whole_box)
