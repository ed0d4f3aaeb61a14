"""The search for a point that breaks a statement. Floats propose; balls and rationals decide."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import sympy as sp
from flint import fmpq

from derivations.proof import balls
from derivations.proof.balls import NotReal, Point, Unknown
from derivations.proof.domain import Domain, Obligation
from derivations.proof.points import Recipe, confirm, sign_at
from derivations.proof.sampling import STAGES, Cloud, clouds, has_sign

NEAR, EVERYWHERE = 2, len(STAGES)
TRIES = 4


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


def some_point(domain: Domain, stages: int = EVERYWHERE) -> Witness | None:
    """A point of the domain, which shows that a statement about it is not empty."""
    for cloud in clouds(domain, stages):
        for row in range(min(cloud.size, TRIES)):
            if (point := confirm(recipe := cloud.recipe(row), domain)) is not None:
                return Witness(recipe, point)
    return None


def counterexample(obligation: Obligation, stages: int = EVERYWHERE) -> Witness | None:
    """A point at which the expression is defined and surely has none of the wanted signs."""

    def breaks(point: Point) -> bool:
        return (
            not sign_at(obligation.expression, point, 0 not in obligation.wanted)
            & obligation.wanted
        )

    def suspects(cloud: Cloud) -> list[int]:
        value, clear = cloud.evaluate(obligation.expression)
        wrong = clear & ~has_sign(value, obligation.wanted)
        # Floats cannot tell these from zero: an equality, or an error of 1e-20, hides here.
        close = np.isfinite(value) & ~clear
        hidden = np.flatnonzero(close & (value == 0))[:TRIES] if 0 not in obligation.wanted else []
        return [*np.flatnonzero(wrong)[:TRIES], *hidden, *np.flatnonzero(close)[:1]]

    return _find(obligation.domain, stages, suspects, breaks)


def unreal_point(expression: sp.Expr, domain: Domain, stages: int = EVERYWHERE) -> Witness | None:
    """A point at which the expression takes the root or logarithm of a negative number."""

    def breaks(point: Point) -> bool:
        try:
            balls.value(expression, point)
        except NotReal:
            return True
        return False

    def suspects(cloud: Cloud) -> list[int]:
        value, _ = cloud.evaluate(expression)
        return list(np.flatnonzero(np.isnan(value))[:TRIES])

    return _find(domain, stages, suspects, breaks)


def _find(
    domain: Domain,
    stages: int,
    suspects: Callable[[Cloud], list[int]],
    breaks: Callable[[Point], bool],
) -> Witness | None:
    def tested(recipe: Recipe) -> Witness | None:
        point = confirm(recipe, domain)
        try:
            return Witness(recipe, point) if point is not None and breaks(point) else None
        except Unknown:
            return None

    for cloud in clouds(domain, stages):
        for row in dict.fromkeys(suspects(cloud)):
            if witness := tested(cloud.recipe(row)):
                chosen = [x for x in cloud.columns if x not in cloud.unknowns]
                return simplified(witness, domain, tested, chosen)
    return None


def simplified(
    witness: Witness,
    domain: Domain,
    tested: Callable[[Recipe], Witness | None],
    symbols: Sequence[sp.Symbol],
) -> Witness:
    """Move each value to the example's, or to fewer digits, while the point still serves."""
    for symbol in symbols:
        for number in _plainer(symbol, witness.recipe.values[symbol], domain):
            values = {**witness.recipe.values, symbol: number}
            if better := tested(replace(witness.recipe, values=values)):
                witness = better
                break
    return witness


def _plainer(symbol: sp.Symbol, current: fmpq, domain: Domain) -> Iterator[fmpq]:
    given = [balls.exactly(each[symbol]) for each in domain.examples[:1] if symbol in each]
    whole = [] if abs(current) > 20 else [fmpq(max(1, int(current.round())))]
    for number in dict.fromkeys([*given, *whole, balls.exactly(balls.decimal(current, 1))]):
        if number == current:
            return
        yield number
