"""Where a statement is meant to hold, and what it takes for an expression to exist there."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache, reduce

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import cases_of
from derivations.errors import ModelError
from derivations.functions.remainders import Remainder, log_remainder
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import Named
from derivations.model.model import Model
from derivations.model.quantities import Bound, Quantity
from derivations.proof import signs
from derivations.proof.signs import Signs


@dataclass(frozen=True)
class Domain:
    quantities: tuple[Quantity, ...]
    conditions: tuple[Relational, ...] = ()
    examples: tuple[Mapping[sp.Symbol, sp.Expr], ...] = field(default=(), compare=False)
    local: tuple[Relational, ...] = ()  # from one claim: what exists and what is stationary

    @staticmethod
    def of(
        model: Model, ignoring: Collection[sp.Basic] = (), random: Collection[sp.Symbol] = ()
    ) -> "Domain":
        """Random parameters belong to it only where they are listed, ranging over their support."""
        quantities = tuple(
            each.without(ignoring)
            for each in model.quantities.values()
            if each.role != "random" or each.symbol in random
        )
        kept = tuple(each for each in model.assumptions if each not in ignoring)
        kept += tuple(each.relation for each in model.constraints if each.when is None)
        return Domain(quantities, kept, tuple(map(model.typical_point, model.examples)))

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        return hash((self.quantities, self.conditions, self.local))

    @cached_property
    def _stated(self) -> dict[sp.Expr, Signs]:
        found: dict[sp.Expr, Signs] = {}
        for each in (each for each in self.relations if not isinstance(each, sp.Eq)):
            difference, sign = signs.of_relation(each)
            pairs = [(difference, sign), (-difference, signs.negate(sign))]
            if sign <= signs.NONNEGATIVE and each.rhs.is_Rational and each.rhs > 0:
                pairs.append((each.lhs, signs.POSITIVE))
            for expression, known in pairs:
                found[expression] = found.get(expression, signs.ANY) & known
        for each in self.quantities:  # a symbol inherits the sign of its lower bound
            if each.lower and not each.lower.value.is_number:
                margin = signs.NONNEGATIVE if each.lower.closed else signs.POSITIVE
                if (own := signs.add(_read(each.lower.value, found), margin)) <= signs.NONNEGATIVE:
                    found[each.symbol] = found.get(each.symbol, signs.ANY) & own
        return found

    @cached_property
    def positive(self) -> frozenset[sp.Symbol]:
        """The symbols that their lower bounds keep above zero."""
        bounded = [each.symbol for each in self.quantities if each.lower]
        plain = Domain(self.quantities)
        return frozenset(x for x in bounded if plain.shows(x, signs.POSITIVE))

    def __getitem__(self, symbol: sp.Symbol) -> Quantity:
        return next(each for each in self.quantities if each.symbol == symbol)

    @cached_property
    def relations(self) -> list[Relational]:
        """The bounds and the conditions together."""
        return [*(c for each in self.quantities for c in each.conditions), *self.further]

    @property
    def further(self) -> tuple[Relational, ...]:
        return (*self.conditions, *self.local)

    @cached_property
    def equations(self) -> list[sp.Expr]:
        return [each.lhs - each.rhs for each in self.further if isinstance(each, sp.Eq)]

    def symbols(self, role: str) -> list[sp.Symbol]:
        return [each.symbol for each in self.quantities if each.role == role]

    def where(self, *conditions: Relational) -> "Domain":
        return replace(self, conditions=tuple(dict.fromkeys((*self.conditions, *conditions))))

    def at(self, *conditions: Relational) -> "Domain":
        return replace(self, local=tuple(dict.fromkeys((*self.local, *conditions))))

    def whole(self) -> "Domain":
        """Without the local conditions. What holds here is shared by many claims."""
        return replace(self, local=())

    def stationary(self, function: sp.Expr, variables: Iterable[sp.Symbol]) -> "Domain":
        slopes = [derivative(function, x) for x in variables]
        return self.at(*(signs.as_relation(slope, signs.ZERO) for slope in slopes if slope != 0))

    def with_quantities(self, *changed: Quantity) -> "Domain":
        """Replace the quantities of the same symbols, or add them at the end."""
        merged = {each.symbol: each for each in (*self.quantities, *changed)}
        return replace(self, quantities=tuple(merged.values()))

    def dropping(self, conditions: Collection[sp.Basic]) -> "Domain":
        """The bounds stay as they are."""
        return replace(
            self,
            conditions=tuple(each for each in self.conditions if each not in conditions),
            local=tuple(each for each in self.local if each not in conditions),
        )

    def without(self, relations: Collection[sp.Basic]) -> "Domain":
        """Less these bounds and conditions."""
        quantities = tuple(each.without(relations) for each in self.quantities)
        return replace(self.dropping(relations), quantities=quantities)

    def sharing(self, other: "Domain") -> "Domain":
        """With the parameters of another model too. Those of the same name are the same."""
        data = [each for each in other.quantities if each.role == "parameter"]
        known = {each.symbol: each.role for each in self.quantities}
        for each in other.quantities:
            if known.get(each.symbol, each.role) != each.role:
                raise ModelError(f"{each.name} is a {each.role} in one model and not in the other.")
        example = {
            x: v for each in (*other.examples[:1], *self.examples[:1]) for x, v in each.items()
        }
        wider = self.with_quantities(
            *(each for each in data if each.symbol not in known),
            *(
                replace(self[x.symbol], integer=True)
                for x in data
                if x.symbol in known and x.integer
            ),
        )
        on_data = [c for c in other.relations if c.free_symbols <= {each.symbol for each in data}]
        return replace(wider, examples=(example,)).where(
            *(c for c in on_data if c not in wider.relations)
        )

    def relaxed(self) -> "Domain":
        """Integers as the reals between their bounds."""
        return self.with_quantities(
            *(replace(x, integer=False, relaxed=True) for x in self.quantities if x.integer)
        )

    def continuous(self, symbols: Collection[sp.Symbol] | None = None) -> "Domain":
        """These integers, or all, as reals. As in papers, 1, 2, 3, ... becomes any x > 0."""
        from_one, positive = Bound(sp.S.One, closed=True), Bound(sp.S.Zero, closed=False)
        return self.with_quantities(
            *(
                replace(
                    x,
                    integer=False,
                    relaxed=True,
                    lower=positive if x.lower == from_one else x.lower,
                )
                for x in self.quantities
                if x.integer and (symbols is None or x.symbol in symbols)
            )
        )

    def tightened(self) -> "Domain":
        """With the numeric bounds of each integer moved in to whole numbers."""

        def moved(bound: Bound | None, inwards: int) -> Bound | None:
            if bound is None or not bound.value.is_Rational:
                return bound
            value = inwards * bound.value
            return Bound(
                inwards * (sp.ceiling(value) if bound.closed else sp.floor(value) + 1), True
            )

        counts = [each for each in self.quantities if each.integer]
        return self.with_quantities(
            *(replace(x, lower=moved(x.lower, 1), upper=moved(x.upper, -1)) for x in counts)
        )

    def may_meet(self, conditions: Iterable[Relational]) -> bool:
        """False if one of them plainly fails everywhere."""
        return all(self.plain_sign(gap) & sign for gap, sign in map(signs.of_relation, conditions))

    def is_plainly_empty(self) -> bool:
        return not self.may_meet(self.further)

    def shows(self, expression: sp.Expr, wanted: Signs) -> bool:
        return self.plain_sign(expression) <= wanted

    def plain_sign(self, expression: sp.Expr) -> Signs:
        """The sign as far as it can be read off, from bounds and conditions as they are stated."""
        return _read(expression, self._stated)


def _read(expression: sp.Expr, known: Mapping[sp.Expr, Signs]) -> Signs:
    stated = known.get(expression, signs.ANY)
    if expression.is_Rational:
        return frozenset({int(sp.sign(expression))})
    if isinstance(expression, Remainder):
        return signs.POSITIVE
    if isinstance(expression, Named):
        return stated & _read(expression.body, known)
    if expression.is_Mul and expression.args[0].is_Rational:
        return stated & signs.multiply(*(_read(x, known) for x in expression.as_coeff_Mul()))
    if expression.is_Add or expression.is_Mul:
        combine = signs.add if expression.is_Add else signs.multiply
        return stated & reduce(combine, (_read(x, known) for x in expression.args))
    if expression.is_Pow and (base := _read(expression.base, known)) <= signs.NONNEGATIVE:
        rising = expression.exp.is_Rational and expression.exp > 0
        return base if rising or base == signs.POSITIVE else stated
    return stated


@dataclass(frozen=True)
class Proviso:
    """A witness counts only where `expression` has a value, and is smooth in `smooth_in`."""

    expression: sp.Expr
    smooth_in: tuple[sp.Symbol, ...] = ()


@dataclass(frozen=True)
class Attained:
    """A witness counts only if, with its other values, `cost` has a minimum in `variable`."""

    cost: sp.Expr
    variable: sp.Symbol
    domain: Domain
    local: bool  # the witness is a stationary point, or an end that binds
    only: bool  # and must itself be the one minimum


@dataclass(frozen=True)
class Obligation:
    """Everywhere in `domain`, `expression` is defined and has a sign in `wanted`."""

    expression: sp.Expr
    wanted: Signs
    domain: Domain
    label: str = field(default="", compare=False)
    smooth_in: tuple[sp.Symbol, ...] = ()  # where it must also be differentiable
    yardstick: sp.Expr | None = field(default=None, compare=False)  # its natural size, if known
    provisos: tuple[Proviso, ...] = field(default=(), compare=False)
    counts: tuple[Quantity, ...] = field(default=(), compare=False)  # whole at a witness
    attained: Attained | None = field(default=None, compare=False)
    is_minor: bool = field(default=False, compare=False)
    is_limit: bool = field(default=False, compare=False)  # that a printed value is feasible
    cautious: bool = field(default=False, compare=False)  # it rules out what may do no harm

    def own_prerequisites(self) -> list["Obligation"]:
        """Those of the outermost operation alone."""
        return list(_of_operation(self.expression, self.domain, set(self.smooth_in)))

    def prerequisites(self) -> list["Obligation"]:
        """What makes the expression defined, innermost first, leaving out the plain cases."""
        return list(_doubtful_prerequisites(self.expression, self.domain, self.smooth_in))


@lru_cache(maxsize=4096)
def _doubtful_prerequisites(
    expression: sp.Basic, domain: Domain, smooth_in: tuple[sp.Symbol, ...]
) -> tuple[Obligation, ...]:
    found = dict.fromkeys(_prerequisites(expression, domain, set(smooth_in)))
    return tuple(each for each in found if not each.domain.shows(each.expression, each.wanted))


def _prerequisites(node: sp.Expr, domain: Domain, smooth: set[sp.Symbol]) -> Iterator[Obligation]:
    if isinstance(node, Named):
        yield from _prerequisites(node.body, domain, smooth)
        return
    if isinstance(node, Mean):
        point, inside = across(node, domain, closed=True)
        yield from _prerequisites(node.at(point), inside, smooth)
        return
    if isinstance(node, sp.Piecewise):
        for gap in borders(node):
            yield from _prerequisites(gap, domain, smooth)
            if gap.free_symbols & smooth:
                yield Obligation(gap, signs.NONZERO, domain)
        for branch, conditions in cases_of(node):
            yield from _prerequisites(branch, domain.where(*conditions), smooth)
        return
    for argument in node.args:
        yield from _prerequisites(argument, domain, smooth)
    yield from _of_operation(node, domain, smooth)


def _of_operation(node: sp.Expr, domain: Domain, smooth: set[sp.Symbol]) -> Iterator[Obligation]:
    moving = bool(smooth and not (node.is_Add or node.is_Mul) and node.free_symbols & smooth)
    if isinstance(node, sp.log):
        yield Obligation(node.args[0], signs.POSITIVE, domain)
    elif isinstance(node, SpecialFunction) and node.provable:
        yield from (Obligation(each, signs.POSITIVE, domain) for each in node.domain())
    elif isinstance(node, log_remainder):
        yield Obligation(1 + node.args[2], signs.POSITIVE, domain)
    elif node.is_Pow and not node.exp.is_Integer:
        may_vanish = node.exp.is_Rational and node.exp > 0 and not moving
        yield Obligation(node.base, signs.NONNEGATIVE if may_vanish else signs.POSITIVE, domain)
    elif node.is_Pow and node.exp < 0:
        yield Obligation(node.base, signs.NONZERO, domain)
    elif moving and isinstance(node, sp.Abs):
        yield Obligation(node.args[0], signs.NONZERO, domain)
    elif moving and isinstance(node, sp.Max | sp.Min):
        for place, first in enumerate(node.args):
            for second in node.args[:place]:
                yield Obligation(first - second, signs.NONZERO, domain)


def borders(choice: sp.Piecewise) -> list[sp.Expr]:
    """What is zero where one of its conditions turns."""
    relations = {each for _, condition in choice.args for each in condition.atoms(Relational)}
    return sorted({each.lhs - each.rhs for each in relations}, key=sp.default_sort_key)


def across(mean: Mean, domain: Domain, *, closed: bool) -> tuple[sp.Expr, Domain]:
    """A point that runs over the mean's interval, and the domain that holds its position."""
    position = sp.Symbol(f"_along_{mean.point.name}", real=True)
    ends = Bound(sp.S.Zero, closed), Bound(sp.S.One, closed)
    inside = domain.with_quantities(Quantity(position, "random", lower=ends[0], upper=ends[1]))
    return mean.low + (mean.high - mean.low) * position, inside
