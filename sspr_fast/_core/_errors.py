"""The two ways in which a well-formed request can fail. Bad input is a `ValueError`, and neither of these is."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .._result import Result


class UnattainableTarget(Exception):
    """There is a proof that no network meets the request. The message gives the proof, and what is open instead."""


class TargetNotReached(Exception):
    """No network was found, and there is no proof that none exists.

    Attributes
    ----------
    best : Result or None
        The nearest result, which keeps every promise but the target. It is None only when no network that obeys the
        other options was found, as when the input has self-loops to remove. Once `null_test` has begun to draw, it is
        the `NullTest` of the finished draws instead.
    """

    def __init__(self, message: str, best: Result | None = None) -> None:
        super().__init__(message)
        self.best = best

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.args[0], self.best)
