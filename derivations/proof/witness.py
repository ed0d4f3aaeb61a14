"""The search for a point that breaks a statement. Floats propose; balls and rationals decide."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import sympy as sp
from flint import fmpq

from derivations.calculus.terms import degree
from derivations.model.quantities import Quantity
from derivations.proof import balls, signs
from derivations.proof.attainment import is_attained
from derivations.proof.balls import Point, Unknown
from derivations.proof.domain import Domain, Obligation
from derivations.proof.floats import Array, Floats
from derivations.proof.points import Recipe, confirm, sign_at
from derivations.proof.sampling import CLEAR_MARGIN, STAGES, Sample, descendants, has_sign, samples
from derivations.proof.suggestions import suggested_point
from derivations.proof.values import lacks_value, meets

NEAR, EVERYWHERE = 2, len(STAGES)
TRIES = 4
MOST_UNATTAINED = 8  # points; each costs a search for a proof that an optimum exists


@dataclass(frozen=True)
class Witness:
    recipe: Recipe
    point: Point

    def decimals(self) -> dict[str, str]:
        return {x.name: balls.decimal(number, 15) for x, number in self.point.items()}

    def exact(self) -> dict[str, str]:
        """A fraction or an enclosure for each value that its decimal only approximates."""
        with balls.precision():
            return {
                x.name: str(number) if isinstance(number, fmpq) else number.str(30)
                for x, number in self.point.items()
                if not isinstance(number, fmpq)
                or balls.exactly(balls.decimal(number, 15)) != number
            }


class Provisos:
    """What else a witness against an obligation has to meet."""

    def __init__(self, obligation: Obligation) -> None:
        self.obligation, self.failures = obligation, 0

    def plausible(self, sample: Sample) -> Array:
        values = [sample.evaluate(each.expression)[0] for each in self.obligation.provisos]
        valued = ~np.isnan([np.zeros(sample.size), *values]).any(axis=0)
        return valued & _look_whole(self.obligation.counts, sample)

    def met_at(self, point: Point) -> bool:
        if not (
            _are_whole(self.obligation.counts, point) and meets(point, self.obligation.provisos)
        ):
            return False
        if (attained := self.obligation.attained) is None:
            return True
        found = self.failures < MOST_UNATTAINED and is_attained(attained, point)
        self.failures += not found
        return found


def some_point(
    domain: Domain, stages: int = EVERYWHERE, counts: Sequence[Quantity] = ()
) -> Witness | None:
    """A point of the domain, which shows that a statement about it is not empty."""
    for sample in samples(_pinched(domain), stages):
        for row in np.flatnonzero(_look_whole(counts, sample))[:TRIES]:
            point = confirm(recipe := sample.recipe(row), domain)
            if point is not None and _are_whole(counts, point):
                return Witness(recipe, point)
    return None


def _pinched(domain: Domain) -> Domain:
    """Where a condition leaves a symbol only its upper bound, chance would never put it there."""
    full = [
        replace(each, lower=each.upper)
        for each in domain.quantities
        if each.upper and sp.Ge(each.symbol, each.upper.value, evaluate=False) in domain.further
    ]
    return domain.with_quantities(*full)


def _look_whole(counts: Sequence[Quantity], sample: Sample) -> Array:
    fractions = [sample.columns[each.symbol] % 1 for each in counts]
    return ~np.any([np.zeros(sample.size), *fractions], axis=0)


def _are_whole(counts: Sequence[Quantity], point: Point) -> bool:
    return all(isinstance(x := point[each.symbol], fmpq) and x.q == 1 for each in counts)


def counterexample(
    obligation: Obligation, stages: int = EVERYWHERE, breed: bool = True
) -> Witness | None:
    """A point at which the expression is defined and surely has none of the wanted signs."""

    counts = Provisos(obligation)

    def plainness(point: Point) -> float | None:
        if sign_at(obligation.expression, point, 0 not in obligation.wanted) & obligation.wanted:
            return None
        if not counts.met_at(point):
            return None
        at = Floats({x: np.float64(float(number)) for x, number in point.items()})
        return float(_plain_digits(at(obligation.expression), at.scale(obligation.expression)))

    def suspects(sample: Sample) -> list[int]:
        value, scale = sample.evaluate(obligation.expression)
        value = np.where(counts.plausible(sample), value, np.nan)
        digits = _plain_digits(value, scale)
        wrong = np.flatnonzero((digits > 0) & ~has_sign(value, obligation.wanted))
        plainest = wrong[np.argsort(-digits[wrong], kind="stable")]
        # Floats cannot tell these from zero: an equality, or an error of 1e-20, hides here.
        close = np.isfinite(value) & (digits == 0)
        hidden = np.flatnonzero(close)[: TRIES if 0 not in obligation.wanted else 1]
        return [*plainest[:TRIES], *hidden]

    def margin(sample: Sample) -> Array:
        value, scale = sample.evaluate(obligation.expression)
        if obligation.yardstick is not None:
            scale, _ = sample.evaluate(obligation.yardstick)
        with np.errstate(all="ignore"):
            return value / scale * (-1 if obligation.wanted <= signs.NONPOSITIVE else 1)

    domain, one_sided = obligation.domain, signs.is_one_sided(obligation.wanted)
    breeding = breed and stages > NEAR and one_sided and obligation.wanted != signs.ZERO
    found = _find(
        domain, _trials(domain, stages, margin if breeding else None), suspects, plainness
    )
    return found or (_past_threshold(obligation) if breeding and stages == EVERYWHERE else None)


def suggested_counterexample(obligation: Obligation) -> Witness | None:
    """One that Z3 proposes. Ask for it last, so that no other verdict depends on having Z3."""
    provisos, domain = Provisos(obligation), obligation.domain

    def tested(recipe: Recipe) -> Witness | None:
        if (point := confirm(recipe, domain)) is None:
            return None
        try:
            found = sign_at(obligation.expression, point, 0 not in obligation.wanted)
            breaks = not found & obligation.wanted and provisos.met_at(point)
        except Unknown:
            return None
        return Witness(recipe, point) if breaks else None

    if not ((recipe := suggested_point(obligation)) and (witness := tested(recipe))):
        return None
    return simplified(
        witness, domain, tested, [x for x in recipe.values if x not in recipe.unknowns]
    )


def _past_threshold(obligation: Obligation) -> Witness | None:
    """Solve for a value that just breaks the statement: x < 10**12 fails where no trial goes."""
    expression, domain = obligation.expression, obligation.domain
    start = None if domain.equations else some_point(domain)
    wrong = -1 if obligation.wanted <= signs.NONNEGATIVE else 1
    for x in sorted(expression.free_symbols, key=str) if start else ():
        if start is None or degree(expression, [x]) != 1:
            continue
        for target in (0, wrong, sp.Rational(wrong, 10**40))[0 in obligation.wanted :]:
            there = domain.at(sp.Eq(expression, target, evaluate=False))
            recipe = Recipe(start.recipe.values, (x,), (0,))
            point = confirm(recipe, there)
            if point and isinstance(point[x], fmpq) and Provisos(obligation).met_at(point):
                return Witness(Recipe(point), point)
    return None


def _trials(
    domain: Domain, stages: int, margin: Callable[[Sample], Array] | None
) -> Iterator[Sample]:
    """Near the examples; then towards where the statement has the least margin; then far off."""
    near = list(samples(domain, min(stages, NEAR)))
    yield from near
    for sample in near[::-1][:2] if margin else ():
        yield from descendants(sample, domain, margin)  # type: ignore[arg-type]
    yield from islice(samples(domain, stages), len(near), None)


def _plain_digits(value: Array, scale: Array) -> Array:
    """How plainly a value differs from zero, in whole digits: 0 is lost in rounding, 5 is plain."""
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.floor(np.log10(np.abs(value) / scale / CLEAR_MARGIN) + 0.77)).clip(
            0, 5
        )


def unreal_point(obligation: Obligation, poles: bool, stages: int = EVERYWHERE) -> Witness | None:
    """A point at which the expression is not real; with `poles`, or divides by zero."""
    expression, counts = obligation.expression, Provisos(obligation)

    def plainness(point: Point) -> float | None:
        return 0 if lacks_value(expression, point, poles) and counts.met_at(point) else None

    def suspects(sample: Sample) -> list[int]:
        value, _ = sample.evaluate(expression)
        return list(np.flatnonzero(~np.isfinite(value) & counts.plausible(sample))[:TRIES])

    domain = obligation.domain
    if found := _find(domain, samples(domain, stages), suspects, plainness):
        return found
    # Chance seldom hits a pole, so it is solved for.
    for needed in obligation.prerequisites() if poles else ():
        if 0 not in needed.wanted and needed.domain.quantities == domain.quantities:
            there = needed.domain.at(sp.Eq(needed.expression, 0, evaluate=False))
            found = _find(
                there,
                samples(there, NEAR + 1),
                lambda x: list(range(min(x.size, TRIES))),
                plainness,
            )
            if found and all(isinstance(each, fmpq) for each in found.point.values()):
                return found
    return None


def _find(
    domain: Domain,
    trials: Iterable[Sample],
    suspects: Callable[[Sample], list[int]],
    plainness: Callable[[Point], float | None],
) -> Witness | None:
    """`margin` says how plainly a point breaks the statement; None if it surely does not."""
    plainest = 0.0

    def tested(recipe: Recipe) -> Witness | None:
        nonlocal plainest
        point = confirm(recipe, domain)
        try:
            found = None if point is None else plainness(point)
        except Unknown:
            return None
        if point is None or found is None or found < plainest:
            return None
        plainest = found
        return Witness(recipe, point)

    for sample in trials:
        for row in suspects(sample):
            if witness := tested(sample.recipe(row)):
                chosen = [x for x in sample.columns if x not in sample.unknowns]
                return simplified(witness, domain, tested, chosen)
    return None


def simplified(
    witness: Witness,
    domain: Domain,
    tested: Callable[[Recipe], Witness | None],
    symbols: Sequence[sp.Symbol],
) -> Witness:
    """Move each value to the example's, or to fewer digits, while the point still serves."""
    tries = 2 if len(witness.recipe.unknowns) > 3 else None  # each try solves the equations anew
    for symbol in symbols:
        for number in islice(_plainer(symbol, witness.recipe.values[symbol], domain), tries):
            values = {**witness.recipe.values, symbol: number}
            if better := tested(replace(witness.recipe, values=values)):
                witness = better
                break
    return witness


def _plainer(symbol: sp.Symbol, current: fmpq, domain: Domain) -> Iterator[fmpq]:
    given = [balls.exactly(each[symbol]) for each in domain.examples[:1] if symbol in each]
    if given and given[0] * current > 0:
        steps = [k for k in (2, 3, 10, 100) if k < max(current / given[0], given[0] / current)]
        given += [
            balls.exactly(
                balls.decimal(given[0] * k if abs(current) > abs(given[0]) else given[0] / k, 2)
            )
            for k in steps
        ]
    small = [fmpq(k) for k in (1, 2, 5, 10, 100) if not given and domain[symbol].role == "variable"]
    whole = [] if abs(current) > 20 else [fmpq(max(1, int(current.round())))]
    for number in dict.fromkeys([*given, *small, *whole, balls.exactly(balls.decimal(current, 1))]):
        if number == current:
            return
        yield number
