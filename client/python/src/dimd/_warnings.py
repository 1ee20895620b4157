"""Passes the warnings of a reply on to Python's `warnings` module."""

import inspect
import warnings
from collections.abc import Iterable
from typing import TypeVar

from dimd import influence_pb2 as proto

Warned = TypeVar(
    "Warned",
    proto.Answer,
    proto.EstimateSpreadResponse,
    proto.GraphStats,
    proto.Plan,
    proto.RobustAnswer,
)


class AnswerWarning(UserWarning):
    """Something to know before acting on a reply. `code` is for programs, such as "no_match"."""

    def __init__(self, code: str, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        # A message quotes ids and tags, which must not steer the terminal that shows it.
        text = f"{self.message} ({self.code})"
        return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def warn(found: Iterable[proto.Warning]) -> None:
    """Issues each as an AnswerWarning, at the line that called this package."""
    level = 1
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
        level += 1
    for warning in found:
        warnings.warn(AnswerWarning(warning.code, warning.message), stacklevel=level)


def warned(reply: Warned) -> Warned:
    """Issues the reply's warnings, and returns it."""
    warn(reply.warnings)
    return reply
