"""What the parties of one round choose from, and the form in which their reply is stated."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.responses import Responses, put, scale_and_core, shortened
from derivations.calculus.terms import degree
from derivations.model.prose import listed
from derivations.model.quantities import Bound
from derivations.proof import convexity, signs
from derivations.proof.domain import Domain
from derivations.proof.inquiry import Inquiry
from derivations.proof.values import sealed_in


class NoReply(Exception):
    """No formula was shown to give the reply. The argument says why."""


@dataclass(frozen=True)
class Reply:
    """A round has an outcome just where `conditions` hold, and `values` is then the only one."""

    values: Responses
    conditions: tuple[Relational, ...] = ()


@dataclass(frozen=True)
class Party:
    name: str
    variables: tuple[sp.Symbol, ...]
    cost: sp.Expr  # with the later responses put in


def without(domain: Domain, gone: Collection[sp.Symbol]) -> Domain:
    """The other quantities, with the limits that hold none of `gone`."""

    def kept(bound: Bound | None) -> Bound | None:
        return None if bound and bound.value.has(*gone) else bound

    return replace(
        domain,
        quantities=tuple(
            replace(each, lower=kept(each.lower), upper=kept(each.upper))
            for each in domain.quantities
            if each.symbol not in gone
        ),
        conditions=tuple(each for each in domain.conditions if not each.has(*gone)),
        local=tuple(each for each in domain.local if not each.has(*gone)),
    )


def slack(limit: Relational) -> sp.Expr:
    return limit.gts - limit.lts


def is_closed(limit: Relational) -> bool:
    return isinstance(limit, sp.Ge | sp.Le)


@dataclass(frozen=True)
class Choice:
    """The variables of a round, in a domain that holds no later ones."""

    variables: tuple[sp.Symbol, ...]
    domain: Domain
    inquiry: Inquiry

    @property
    def names(self) -> str:
        return str(listed(self.variables))

    @cached_property
    def before(self) -> Domain:
        return without(self.domain, self.variables)

    @cached_property
    def limits(self) -> list[Relational]:
        return list(dict.fromkeys(convexity.limits_on(self.domain, self.variables)))

    @property
    def closed(self) -> list[Relational]:
        return [each for each in self.limits if is_closed(each)]

    @property
    def open(self) -> list[Relational]:
        return [each for each in self.limits if not is_closed(each)]

    @cached_property
    def polyhedron(self) -> Domain:
        """The domain without its curved limits, which have to be open.

        A minimum within an open limit is a local one without it, so such a limit only decides
        whether there is one.
        """
        if odd := [x for x in self.limits if isinstance(x, sp.Eq | sp.Ne)]:
            raise NoReply(f"responses are not derived under a condition such as {odd[0]}")
        curved = [x for x in self.limits if degree(slack(x), self.variables) > 1]
        wide = replace(
            self.domain,
            quantities=tuple(each.without(curved) for each in self.domain.quantities),
            conditions=tuple(x for x in self.domain.conditions if x not in curved),
            local=tuple(x for x in self.domain.local if x not in curved),
        )
        for each in curved:
            if is_closed(each) or not self.inquiry.is_smooth(slack(each), self.variables, wide):
                raise NoReply(f"responses are not derived under a condition such as {each}")
        return wide

    def core(self, slope: sp.Expr, domain: Domain) -> sp.Expr | None:
        """A linear form in the variables that has the sign of `slope` throughout `domain`."""
        scale, core = scale_and_core(slope, self.variables)
        if degree(core, self.variables) > 1:
            return None
        if scale == 1 and core == slope:
            return core
        shows, label = self.inquiry.shows, f"the factor {scale} of the slope"
        if not shows(slope - scale * core, signs.ZERO, domain, "the slope less its factored form"):
            return None
        if shows(scale, signs.POSITIVE, domain, label):
            return core
        return -core if shows(scale, signs.NEGATIVE, domain, label) else None

    def vanishes(self, slopes: Iterable[sp.Expr], point: Responses, domain: Domain) -> bool:
        """Whether the point has a value throughout `domain`, and the slopes are zero at it."""
        label = f"the first-order condition at the response {self.names}"
        return all(self.inquiry.is_smooth(x, (), domain) for x in point.values()) and all(
            self.inquiry.shows(at(each, point, domain, self.inquiry), signs.ZERO, domain, label)
            for each in slopes
        )

    def met(
        self, limits: Sequence[Relational], point: Responses, domain: Domain
    ) -> tuple[Relational, ...]:
        """What it takes for the point to meet the limits, beyond what holds in `domain`."""
        found: list[Relational] = []
        for limit in limits:
            gap, wanted = signs.of_relation(limit)
            if not has_value(gap, point, domain, self.inquiry):
                raise NoReply(f"{limit} may have no meaning at the response")
            label = f"the margin of the response in {limit}"
            gap = at(gap, point, domain, self.inquiry)
            found += self.unless_shown(gap, wanted, domain.where(*found), label)
        for each in found[:-1]:
            others = [x for x in found if x is not each]
            label = "a margin of the response"
            if self.inquiry.shows(*signs.of_relation(each), domain.where(*others), label, False):
                found = others
        return tuple(found)

    def unless_shown(
        self, gap: sp.Expr, wanted: signs.Signs, domain: Domain, label: str
    ) -> list[Relational]:
        """The sign as a condition, without the factors whose sign is known; none if it holds."""
        gap = shortened(gap)
        if self.inquiry.shows(gap, wanted, domain, label, thorough=False):
            return []
        kept, factors = [], sp.Mul.make_args(gap)
        for factor in factors:
            for sign in (signs.POSITIVE, signs.NEGATIVE) if len(factors) > 1 else ():
                if self.inquiry.shows(factor, sign, domain, f"a factor of {label}", thorough=False):
                    wanted = signs.multiply(wanted, sign)
                    break
            else:
                kept.append(factor)
        gap = sp.Mul(*kept)
        if wanted <= signs.NONPOSITIVE:
            gap, wanted = -gap, signs.negate(wanted)
        return [signs.as_relation(gap, wanted)]


def at(formula: sp.Expr, point: Responses, domain: Domain, inquiry: Inquiry) -> sp.Expr:
    """With the point put in. The root of a square loses its bars where its sign is known."""
    found = put(formula, point)
    for each in sorted(found.atoms(sp.Abs) - formula.atoms(sp.Abs), key=sp.default_sort_key):
        (inner,) = each.args
        if inner.free_symbols <= {x.symbol for x in domain.quantities}:
            sign = inquiry.sign(inner, domain, "the base of a square")
            if signs.is_one_sided(sign):
                found = found.xreplace({each: inner if sign <= signs.NONNEGATIVE else -inner})
    return found


def has_value(formula: sp.Expr, point: Responses, domain: Domain, inquiry: Inquiry) -> bool:
    """Whether it has one at the point, before SymPy cancels anything. The point has a value."""
    if degree(formula, formula.free_symbols) < float("inf"):
        return True
    sealed = put(formula, {x: sealed_in(value, f"{x}*") for x, value in point.items()})
    return inquiry.is_smooth(sealed, (), domain)
