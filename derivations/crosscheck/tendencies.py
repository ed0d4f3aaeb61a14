"""Limits and series, read from the values at points ever nearer to where a symbol tends."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import sympy as sp

from derivations.crosscheck.arithmetic import Arithmetic, CannotTell, NoValue, Point, Real
from derivations.crosscheck.definitions import Definition
from derivations.crosscheck.differences import is_moderate
from derivations.crosscheck.readings import Reading, State, Test
from derivations.crosscheck.trials import Trial, Trials
from derivations.model import claims
from derivations.model.expectations import Mean

# A curve takes n, which stands for a distance of 1/n. Each rung squares it; odd and even alternate.
Curve = Callable[[Real, Arithmetic], Real]
RUNGS = (2**32 + 1, 2**64, 2**128 + 1)
DEEP_RUNGS = (2**8192, 2**16384)  # past any scale that moderate data can set
SEARCHED_RUNGS = (2**8 + 1, 2**16, 2**32 + 1)  # as far as a search for an optimum can follow
FIRST_RUNG = 67
SHRINKING = 8  # from one rung to the next, at least
HIGHEST_ORDER = 8
LEAST_EXPONENT = 1e-3  # a lesser power has hardly moved by the deepest rung


@cache
def far_reaching(bits: int) -> Arithmetic:
    """It takes the exponential of any of `RUNGS`."""
    return Arithmetic(bits, largest=2**300)


def tendency(curve: Curve, bits: int, rungs: Sequence[int] = RUNGS) -> tuple[Real, list[Real]]:
    """The limit, which may be infinite, and the values on the way. It must be plain from them."""
    numbers = far_reaching(bits)

    def at(rung: int, most_zeros: float) -> Real:
        """A sum that vanishes only far out has lost its digits."""
        numbers.zeros, numbers.branches = 0, []
        value = curve(numbers.real(rung), numbers)
        if numbers.zeros > most_zeros:
            raise CannotTell
        return value

    zeros: float = 0 if rungs is RUNGS else math.inf
    with suppress(NoValue, CannotTell):
        at(FIRST_RUNG, math.inf)
        zeros = max(zeros, numbers.zeros)
    values = [at(each, zeros) for each in rungs]
    limit = _limit_of(*values)
    with suppress(NoValue, CannotTell):
        if rungs is RUNGS and not _goes_on(limit, *(at(each, zeros) for each in DEEP_RUNGS)):
            limit = None
    if limit is None:
        raise CannotTell
    return limit, values


def _limit_of(first: Real, second: Real, third: Real) -> Real | None:
    if not third or _collapses(first, second, third):
        return 0
    before, after = second - first, third - second
    still = abs(after) <= abs(third) / 2**100
    if still or (abs(after) * SHRINKING <= abs(before) and abs(after) * 1000 <= abs(third)):
        return third
    if first * third > 0 and second * third > 0 and _collapses(1 / first, 1 / second, 1 / third):
        return math.inf if third > 0 else -math.inf
    if abs(after - 2 * before) <= abs(after) / 10**7:  # as a logarithm does
        return math.inf if after > 0 else -math.inf
    return None


def _collapses(first: Real, second: Real, third: Real) -> bool:
    """Whether they fall as a power of the distance does, or faster."""
    if not first or not second or abs(second) * SHRINKING > abs(first):
        return False
    return bool((third / second) ** 2 <= abs(second / first) ** 3)


def _goes_on(limit: Real | None, near: Real, nearer: Real) -> bool:
    if limit in (math.inf, -math.inf):
        return bool(near and nearer / near > 1.5 and (near > 0) == (limit > 0))
    if not limit:
        return bool(abs(nearer) * SHRINKING <= abs(near))
    return bool(abs(nearer - limit) * 100 <= abs(limit))


class Limit(Definition):
    """A series too: the gap over a power of the small symbol tends to zero."""

    effort = 6

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        claim, self.focus = self.claim, []
        self.is_series = isinstance(claim, claims.Series)
        self.order = claim.up_to if self.is_series else 0
        when = {claim.variables[0]: sp.S.Zero} if self.is_series else claim.when
        fixed = sp.Tuple(*when.values(), *([] if self.is_series else [claim.printed]))
        integrates = sp.Tuple(*claim.expressions()).has(Mean)  # too slow at these precisions
        exponents = sp.Tuple(*(x.exp for x in sp.Tuple(*claim.expressions()).atoms(sp.Pow)))
        creeps = any(0 < abs(each) < LEAST_EXPONENT for each in exponents.atoms(sp.Rational))
        if fixed.has(*when) or integrates or creeps or self.order > HIGHEST_ORDER:
            raise CannotTell
        self.actual, self.printed = self.side(claim.actual), self._extended(claim.printed)
        self.targets = dict(zip(self.variables, map(self._extended, when.values()), strict=True))
        self.rungs = SEARCHED_RUNGS if self.marked else RUNGS
        if self.marked:
            self.marked.reach = (1e-10, 1e10)

    def _extended(self, value: sp.Expr) -> Any:
        return float(value) if value in (sp.oo, -sp.oo) else self.side(value)

    def tests(self, trial: Trial, trials: Trials) -> Iterator[Test]:
        yield partial(self._read, trial, False)

    def at_witness(self, witness: Trial, second: Mapping[str, Any]) -> Test:
        # One path cannot show a joint limit, nor can a few digits of an optimum.
        if len(self.targets) > 1 or self.marked:
            raise CannotTell
        return partial(self._read, witness, True)

    def _read(self, trial: Trial, every_side: bool, numbers: Arithmetic) -> Reading:
        if not is_moderate({x: v for x, v in trial.roughly().items() if x not in self.targets}):
            raise CannotTell
        found = []
        for side in (1, -1) if any(map(callable, self.targets.values())) else (1,):
            try:
                if reading := self._from(side, trial, numbers):
                    found.append(reading)
            except (NoValue, CannotTell):
                if every_side:
                    raise CannotTell from None
        if not found:
            raise CannotTell
        return next((each for each in found if each.state is State.FAILS), found[0])

    def _from(self, side: int, trial: Trial, numbers: Arithmetic) -> Reading | None:
        """None if the domain has no such side."""
        bits = numbers.bits + (0 if self.marked else 128 * (self.order + 2))
        far = far_reaching(bits)
        point = trial.point(far)
        targets = {x: v(point, far) if callable(v) else v for x, v in self.targets.items()}

        def moved(n: Real) -> Point:
            ends = {x: n if v > 0 else -n for x, v in targets.items() if isinstance(v, float)}
            return point | {x: v + side / n for x, v in targets.items() if x not in ends} | ends

        def gap(order: int, n: Real, far: Arithmetic) -> Real:
            actual = self.actual(moved(n), far)
            if not callable(self.printed):
                return actual
            printed = self.printed(moved(n) if self.is_series else point, far)
            agree = abs(actual - printed) <= abs(printed) * far.small(3 / 4)
            if agree and order and n > RUNGS[-1]:  # the power would need all the digits
                raise CannotTell
            return far.zero if agree else (actual - printed) * (side * n) ** order

        inside = [self.contains(moved(far.real(n)), far) for n in self.rungs]
        if not any(inside):
            return None
        if not all(inside):
            raise CannotTell
        limit, _ = tendency(partial(gap, 0), bits, self.rungs)
        if self.order and not limit:
            limit, _ = tendency(partial(gap, self.order), bits, self.rungs)
        if limit == (0 if callable(self.printed) else self.printed):
            return Reading(State.HOLDS, "it holds")
        if isinstance(limit, float):
            return Reading(State.FAILS, "the gap grows without bound")
        if not callable(self.printed):
            return Reading(State.FAILS, f"the limit is {float(limit):.6g}")
        return Reading.of("==", numbers.real(limit))
