"""What a claim comes to at one point, and when that is firm enough to veto a verdict."""

from collections.abc import Callable, Collection
from dataclasses import dataclass
from enum import Enum

from derivations.crosscheck.arithmetic import COMPARE, Arithmetic, CannotTell, Real, arithmetic

PRECISIONS = (192, 384, 768)  # bits
AGREEMENT = 1e-6


class State(Enum):
    HOLDS = "the claim holds"
    FAILS = "the claim fails"
    OUTSIDE = "the claim says nothing"


@dataclass(frozen=True)
class Reading:
    state: State
    why: str = ""
    margins: tuple[Real, ...] = ()  # the numbers that it rests on

    @staticmethod
    def of(operator: str, *margins: Real) -> "Reading":
        """The claim is that each margin compares so with zero."""
        wrong = tuple(each for each in margins if not COMPARE[operator](each, 0))
        if wrong:
            why = f"it fails by {float(abs(wrong[0])):.3g}" if wrong[0] else "it fails by a tie"
            return Reading(State.FAILS, why, wrong[:1])
        return Reading(State.HOLDS, "it holds", margins)


Test = Callable[[Arithmetic], Reading]


def firm(test: Test, states: Collection[State]) -> Reading | None:
    """The reading, if it is one of `states` at every precision, and its numbers have settled."""
    found: list[Reading] = []
    for numbers in map(arithmetic, PRECISIONS):
        numbers.lost, numbers.branches, numbers.dropped = False, [], []
        try:
            found.append(test(numbers))
        except CannotTell:
            return None
        if found[-1].state not in states or found[-1].state != found[0].state:
            return None
    pairs = zip(found[-2].margins, found[-1].margins, strict=False)
    settled = all(_agree(numbers.real(x), y) for x, y in pairs)
    # The error of a difference shrinks with its step. What stays the same was no zero.
    before = arithmetic(PRECISIONS[-2]).dropped
    tiny = any(_agree(numbers.real(x), y) for x in before for y in numbers.dropped)
    return found[-1] if settled and not (numbers.lost or tiny) else None


def _agree(rough: Real, fine: Real) -> bool:
    return bool(abs(rough - fine) <= AGREEMENT * abs(fine))
