"""Claims about a limit, and about a series.

They speak of the values of the other symbols at which the limit point can be approached from
within the domain, through points at which the model's own side has a value.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from itertools import product

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.asymptotics import Approach, Expander, Path
from derivations.calculus.expansions import (
    Expansion,
    Imprecise,
    NoExpansion,
    Scale,
    power_of_w,
)
from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.expressions import symbols_in, unfold
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation, Proviso
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.limits.ends import INFINITE, Reading, agree, by_case, cases_along
from derivations.proof.limits.joint_limits import When, by_continuity, by_parts
from derivations.proof.meaning import Theorem
from derivations.proof.ranges import needed_for_value, without

MOST_JOINT = 3  # symbols that move together


@dataclass(frozen=True)
class Mismatch(Obligation):
    """What a limit has to meet along one path, where the truth is `limit`.

    For a series that is the limit of the difference over the power `power`.
    """

    path: Path = field(default=(), compare=False)
    limit: sp.Expr = field(default=sp.S.Zero, compare=False)
    power: sp.Expr = field(default=sp.S.Zero, compare=False)


@dataclass(frozen=True)
class _Way:
    """A path that ends inside the domain, for the values of the other symbols in `others`."""

    path: Path
    others: Domain


class _Approaches:
    def __init__(self, actual: sp.Expr, when: When, domain: Domain) -> None:
        needed = [x for x in dict.fromkeys(needed_for_value(actual)) if not domain.shows(*x)]
        # A divisor that moves is left to the expansion, which finds it apart from zero.
        kept = [x for x in needed if x[1] != signs.NONZERO or not x[0].has(*when)]
        self.domain = domain.where(*(signs.as_relation(*each) for each in kept))
        self.others = reduce(lambda rest, x: without(x, rest), when, self.domain)
        self.ways: list[_Way] = []
        self.doubtful: list[_Way] = []  # not known to end inside, or outside
        limits = [each for each in self.domain.relations if each.has(*when)]
        for path in _paths(when):
            for where, inside in cases_along(partial(_meets, limits), path, self.others, Reading()):
                if inside is not False:
                    (self.ways if inside else self.doubtful).append(_Way(path, where))

    def within(self, others: Domain) -> Domain:
        """The whole domain, at these values of the other symbols."""
        return self.domain.where(*(x for x in others.conditions if x not in self.others.conditions))

    def theorem(
        self,
        domain: Domain,
        argument: Callable[[Inquiry], bool],
        summary: str,
        truth: Callable[[Path, Expander], tuple[sp.Expr, sp.Expr, sp.Expr]],
    ) -> Theorem:
        """`truth` gives what must be zero, and a mismatch's limit and power."""
        if not self.ways:
            why = "the limit point was not shown to be approached from within the domain"
            return Theorem(domain, {}, obstacle=why)

        def mismatch(path: Path, near: Expander) -> tuple[tuple[sp.Expr, ...], list[sp.Expr]]:
            return truth(path, near), [each for each in near.constants if not each.is_Atom]

        necessary: list[Obligation] = []
        for way in self.ways:
            ask = partial(mismatch, way.path)
            for where, found in cases_along(ask, way.path, way.others, Reading()):
                if found and found[0][0] != 0:
                    (gap, limit, power), constants = found
                    necessary.append(
                        Mismatch(
                            *(gap, signs.ZERO, self.within(where), "the difference from the limit"),
                            provisos=tuple(map(Proviso, constants)),
                            path=way.path,
                            limit=limit,
                            power=power,
                        )
                    )
        homes = tuple(dict.fromkeys(self.within(each.others) for each in self.ways))
        return Theorem(domain, {"expansion": argued(argument, summary, homes)}, necessary)

    def always(self, ask: Callable[[Expander], sp.Expr], limit: sp.Expr, inquiry: Inquiry) -> bool:
        """Whether `ask` gives this limit along every way. That is all, if one symbol moves."""

        def along(way: _Way) -> bool:
            cases = by_case(ask, way.path, way.others, inquiry)
            return cases is not None and all(
                agree(own, limit, where, inquiry) or inquiry.is_empty(where) for where, own in cases
            )

        ways = [*self.ways, *self.doubtful]
        for path in dict.fromkeys(each.path for each in ways):
            if not inquiry.tries(partial(along, _Way(path, self.others))) and not all(
                inquiry.tries(partial(along, each)) or inquiry.is_empty(each.others)
                for each in ways
                if each.path == path
            ):
                return inquiry.gives_up("no expansion with these terms was shown")
        return True


def _meets(limits: list[Relational], near: Expander) -> bool:
    return all(map(near.holds, limits))


def _paths(when: When) -> Iterator[Path]:
    """One symbol has no other ways to its end. Several have, so these only refute."""
    sides = [[-int(sp.sign(end))] if end in INFINITE else [1, -1] for end in when.values()]
    rates = [each for each in product((1, 2), repeat=len(when)) if 1 in each]
    for own, rate in product(product(*sides), rates) if len(when) <= MOST_JOINT else ():
        yield tuple(map(Approach, when, when.values(), own, rate))


def limit(claim: claims.Limit, domain: Domain) -> Theorem:
    actual, printed, when = claim.actual, claim.printed, claim.when
    for x in when:
        if x in symbols_in(unfold(printed)):
            raise ModelError(f"The printed limit holds {x}, which is the symbol that moves.")
        if any(end.has(x) for end in when.values()):
            raise ModelError(f"A value in `when` holds {x}, which moves itself.")
    printed, approaches = unfold(printed, frozenset(when)), _Approaches(actual, when, domain)

    def truth(_: Path, near: Expander) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        own = near.limit(actual)
        near.checked(sp.S.Zero if printed in INFINITE else printed)
        infinite = own in INFINITE or printed in INFINITE
        return sp.Integer(int(own != printed)) if infinite else own - printed, own, sp.S.Zero

    if len(when) == 1:
        argument = partial(approaches.always, lambda near: near.limit(actual), printed)
        summary = "The limit is read off an expansion, on each side that lies in the domain."
    else:
        argument = partial(by_continuity, actual, printed, when, approaches.others)
        summary = "In lowest terms, the expression is continuous at the limit point."
    found = approaches.theorem(domain, argument, summary, truth)
    more = {}
    if len(when) > 1:
        argument = partial(by_parts, actual, printed, when, domain, approaches.others)
        summary = "Each part in one moving symbol has a limit, and the whole is continuous in them."
        more["parts"] = argument, summary
    elif (swinging := _alternating(actual, when, domain)) is not None:
        argument = partial(approaches.always, lambda near: near.limit(swinging), printed)
        summary = "A whole power of a negative base is that of its size, times a bounded factor."
        more["alternating powers"] = argument, summary
    homes = found.homes("expansion") if found.routes else ()
    routes = {name: argued(*each, tuple(homes)) for name, each in more.items() if homes}
    return replace(found, routes={**found.routes, **routes})


def _alternating(actual: sp.Expr, when: When, domain: Domain) -> sp.Expr | None:
    """The same at whole numbers, and with values between them. None if nothing alternates."""
    ((n, end),) = when.items()
    if end not in INFINITE or not (domain[n].integer or domain[n].relaxed):
        return None

    def alternates(node: sp.Basic) -> bool:
        if not node.is_Pow or node.base.has(n) or node.exp.free_symbols != {n}:
            return False
        whole = node.exp.is_polynomial(n) and sp.Poly(node.exp, n).domain.is_ZZ
        return whole and not domain.shows(node.base, signs.NONNEGATIVE)

    def extended(power: sp.Pow) -> sp.Expr:
        swing = sp.cos(sp.pi * power.exp, evaluate=False)
        return sp.Piecewise((power, power.base >= 0), ((-power.base) ** power.exp * swing, True))

    opened = unfold(actual, frozenset(when))
    powers = {each: extended(each) for each in opened.atoms(sp.Pow) if alternates(each)}
    return opened.xreplace(powers) if powers else None


def series(claim: claims.Series, domain: Domain) -> Theorem:
    (x,), order = claim.variables, sp.Integer(claim.up_to)
    approaches = _Approaches(claim.actual, {x: sp.S.Zero}, domain)

    def difference(near: Expander) -> Expansion:
        near(claim.actual), near(claim.printed)  # each needs a value, whatever cancels
        return near(claim.actual - claim.printed)

    def remainder(near: Expander) -> sp.Expr:
        return near.arithmetic.limit(near.arithmetic.multiply(difference(near), near(x**-order)))

    def truth(path: Path, near: Expander) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        if (own := remainder(near)) not in INFINITE:
            return own, own, order
        scale, coefficient, _ = near.arithmetic.relative(difference(near))
        power = -scale[0][1] if scale else sp.S.Zero
        if scale == power_of_w(-power) and power.is_Integer:
            return coefficient, coefficient * path[0].side ** power, power
        return sp.S.One, own, order

    argument = partial(approaches.always, remainder, sp.S.Zero)
    summary = "In an expansion of the difference, every term up to that order cancels."
    return approaches.theorem(domain, argument, summary, truth)


def truncated(claim: claims.Series, mismatch: Mismatch) -> Iterator[sp.Expr]:
    """The series of the model's own side, as it is in some cases. It has yet to be proved."""
    (x,), (approach,) = claim.variables, mismatch.path
    w = approach.side / x

    def written(scale: Scale) -> sp.Expr:
        levels = {1: w, 2: -sp.log(1 / w)}
        if not all(base in levels for base, _ in scale):
            raise NoExpansion
        return sp.Mul(*((1 / w) ** -k if base == 1 else levels[2] ** k for base, k in scale))

    def ask(near: Expander) -> sp.Expr:
        do, cut = near.arithmetic, power_of_w(sp.Integer(claim.up_to))
        scaled = near(claim.actual).times(sp.S.One, cut)
        if any(do.growth(each) >= 0 for each in scaled.orders):
            raise Imprecise
        kept = Expansion(tuple(each for each in scaled.terms if do.growth(each[0]) >= 0))
        terms = kept.times(sp.S.One, power_of_w(-sp.Integer(claim.up_to))).terms
        return sp.Add(*(coefficient * written(scale) for scale, coefficient in terms))

    cases = cases_along(ask, mismatch.path, without(x, mismatch.domain), Reading())
    yield from (found for _, found in cases if found is not None)
