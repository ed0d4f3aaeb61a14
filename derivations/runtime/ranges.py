"""Bounds and borders that are worked out from decimals, and so may miss by their rounding."""

from typing import Any

import numpy as np

from derivations.runtime.tolerances import EQUALITY, ROUNDING, WIDEST_SNAP


def snap(x: Any) -> Any:
    return np.minimum(EQUALITY * np.abs(x) + ROUNDING, WIDEST_SNAP)


def least_integer(low: Any) -> Any:
    """At least 2.1 / 0.3 allows 7."""
    return np.ceil(low - snap(low)) + 0.0  # not -0.0


def greatest_integer(high: Any) -> Any:
    """At most 0.3 / 0.1 allows 3."""
    return np.floor(high + snap(high))


def touching(low: Any, high: Any) -> Any:
    """The lower bound, or the upper one where only rounding puts that below it."""
    return np.where((low > high) & (low - high <= EQUALITY * np.abs(high)), high, low)


def closed_range(low: Any, high: Any, integer: Any) -> tuple[Any, Any]:
    low = np.where(integer, least_integer(low), touching(low, high))
    return low, np.where(integer, greatest_integer(high), high)
