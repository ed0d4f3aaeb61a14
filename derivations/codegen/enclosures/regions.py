"""A problem as regions, in each of which branch and bound has a smooth cost over a box."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, product

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.regimes import regimes
from derivations.codegen.enclosures.axes import Axis, axes_for
from derivations.codegen.enclosures.kinks import NoEnclosure, switched_on, with_kinks, written_out
from derivations.codegen.enclosures.monomials import Collector
from derivations.codegen.enclosures.translation import Translator, interval_formula, met, plain
from derivations.codegen.formulas import spelling
from derivations.codegen.plan import Declaration, Formula, declare
from derivations.codegen.problem import Problem
from derivations.errors import ModelError
from derivations.model.expressions import size, symbols_in, unfold
from derivations.model.quantities import Bound, Quantity
from derivations.model.sums import Total
from derivations.proof import signs
from derivations.proof.prover import shows
from derivations.runtime import region as runtime

MOST_REGIONS = 8
SMALL = 60  # symbols in a function whose slopes are worth a second form


@dataclass(frozen=True)
class Limit:
    """The excess must be at most zero, below it, or zero."""

    excess: sp.Expr
    relation: str
    each_member: bool = False
    name: str | None = None  # of the model's constraint


def at_breakpoints(problem: Problem) -> bool:
    """Whether the best lead time is among the breakpoints, whatever the other variables are."""
    lead = problem.lead
    if not lead or lead.time not in problem.unknowns:
        return False
    others = [b.value for x in problem.variables if x.symbol != lead.time for b in x.bounds]
    bound = any(x.has(lead.time) for x in (*others, *(c.relation for c in problem.constraints)))
    smooth = with_kinks(cost := written_out(problem.cost)) == cost
    if lead.breakpoints_only or bound or not smooth:
        return lead.breakpoints_only
    curvature = unfold(derivative(problem.cost, lead.time, lead.time))
    inside = problem.domain.where(lead.time > lead.short, lead.time > 0)
    for each in sorted(curvature.atoms(Total), key=sp.default_sort_key):  # the prover has no sums
        positive = not each.body.has(Total) and shows(each.body, signs.POSITIVE, problem.domain)
        lower = Bound(sp.S.Zero, closed=False) if positive else None
        stand_in = Quantity(sp.Dummy(real=True), "parameter", lower=lower)
        curvature, inside = (
            curvature.xreplace({each: stand_in.symbol}),
            inside.with_quantities(stand_in),
        )
    plain = tuple(x for x in inside.conditions if not x.has(Total))
    known = tuple(x.without([c for c in x.conditions if c.has(Total)]) for x in inside.quantities)
    return shows(curvature, signs.NONPOSITIVE, replace(inside, quantities=known, conditions=plain))


def regions(problem: Problem, given: Sequence[sp.Symbol]) -> list[Declaration]:
    """`given` are variables whose values the search does not move. May raise `NoEnclosure`."""
    if len(problem.indices) > 1:
        raise NoEnclosure
    variables = [each for each in problem.variables if each.symbol not in given]
    moving = frozenset(each.symbol for each in variables)
    cases = _cases(problem, moving)
    functions = [x for cost, limits in cases for x in (cost, *(each.excess for each in limits))]
    choices = [axes_for(each, functions, moving, problem.domain) for each in variables]
    count = len(cases)
    for place, each in enumerate(choices):
        if count * len(each) > MOST_REGIONS or problem.model.over(variables[place].symbol):
            # Each member would need a choice of halves of its own.
            whole = (
                each if len(each) == 1 else axes_for(variables[place], [], moving, problem.domain)
            )
            choices[place] = whole
        count *= len(choices[place])
    return [
        _Region(problem, axes, f"region_{number}" if count > 1 else "region").declared(*case)
        for number, (case, axes) in enumerate(product(cases, product(*choices)), 1)
    ]


def own_cost(problem: Problem) -> Formula | None:
    """Encloses the cost at a policy, unless a function in it has no interval form."""
    collector = Collector(frozenset(problem.unknowns), _members(problem))
    translator = Translator(collector, problem.unknowns)
    outgrowing = Collector(collector.variables, collector.members, outgrowing=())
    far = Translator(outgrowing, problem.unknowns, translator.constants)
    try:
        found = translator.both(cost := with_kinks(written_out(problem.cost)))
        if far.collector.terms(cost) != collector.terms(cost):
            found = met(found, far.nested(cost))
        found = found.xreplace({x: plain(value) for value, x in translator.constants.items()})
    except (NoEnclosure, ModelError):
        return None
    return interval_formula("cost_enclosure", "Encloses the cost, whatever cancels in it.", found)


def _members(problem: Problem) -> set[sp.Symbol]:
    return {x for x, each in problem.quantities.items() if each.over}


def _cases(problem: Problem, moving: frozenset[sp.Symbol]) -> list[tuple[sp.Expr, list[Limit]]]:
    """Each regime's cost and limits. Too many regimes stay together."""
    cost, limits = written_out(problem.cost), []
    for each in problem.constraints:
        excess = switched_on(each.when, _excess(each.relation))
        relation = "==" if isinstance(each.relation, sp.Eq) else "<="
        limits.append(Limit(excess, relation, bool(each.over), each.name))
    found = [] if problem.indices else regimes(cost, moving, lambda _: True)
    if not 0 < len(found := list(islice(found, MOST_REGIONS + 1))) <= MOST_REGIONS:
        return [(with_kinks(cost), limits)]
    return [
        (with_kinks(branch), limits + [Limit(_excess(x), _relation(x)) for x in conditions])
        for branch, conditions in found
    ]


def _excess(relation: sp.Rel) -> sp.Expr:
    less, more = relation.args if isinstance(relation, sp.Eq) else (relation.lts, relation.gts)
    return with_kinks(written_out(less - more))


def _relation(condition: sp.Rel) -> str:
    return condition.rel_op.replace(">", "<")


class _Region:
    def __init__(self, problem: Problem, axes: Sequence[Axis], name: str) -> None:
        self.problem, self.axes, self.name = problem, axes, name
        members = _members(problem) | {x.symbol for x in axes if x.variable.over}
        symbols = [each.symbol for each in sorted(axes, key=lambda x: x.rank)]
        self.collector = Collector(frozenset(symbols), members, any(x.cancels for x in axes))
        self.translator = Translator(self.collector, symbols)
        # A second form, for the far ends of the ranges: x / (1 + x) as 1 / (1 / x + 1).
        endless = [x.symbol for x in axes if x.upper is None and x.symbol.is_nonnegative]
        far = Collector(frozenset(symbols), members, self.collector.finds_zeros, endless)
        self.far = Translator(far, symbols, self.translator.constants)
        self.values: dict[sp.Symbol, sp.Expr] = {}
        for each in self._earliest_first():
            self.values[each.variable.symbol] = self._in_coordinates(each.value)

    def declared(self, cost: sp.Expr, limits: list[Limit]) -> Declaration:
        limits = limits + [
            Limit(excess, "<" if strict else "<=", bool(each.variable.over))
            for each in self.axes
            for excess, strict in each.limits
        ]
        functions = [self._in_coordinates(x) for x in (cost, *(each.excess for each in limits))]
        own = {each.symbol for each in self.axes if each.variable.over}
        for limit, function in zip(limits, functions[1:], strict=True):
            if limit.each_member and any(own & symbols_in(x) for x in function.atoms(Total)):
                raise NoEnclosure  # it would have a slope in every other member's variable
        values = list(map(self._value, functions))
        slopes = [list(self._slopes(each)) for each in functions]
        ends = {
            f"_{word}_{each.symbol.name}": bound.value
            for each in self.axes
            for word, bound in (("low", each.lower), ("high", each.upper))
            if bound
        }
        purpose = "Encloses the cost and the excess of each constraint"
        return declare(
            runtime.Region,
            axes=[
                self._declared_axis(x, functions[0], y)
                for x, y in zip(self.axes, slopes[0], strict=True)
            ],
            limits=list(map(self._declared_limit, limits)),
            constants=self.translator.constant_formula(f"{self.name}_constants", ends),
            values=self._formula("values", f"{purpose}.", values),
            slopes=self._formula("slopes", f"{purpose}, each with its slopes.", (values, slopes)),
            policy=self._formula("policy", "The variables at a point of the box.", self._policy()),
            point=self._formula("point", "The point of the box for a policy.", self._point()),
        )

    def _earliest_first(self) -> Iterator[Axis]:
        left = list(self.axes)
        while left:
            waiting = {each.variable.symbol for each in left}
            ready = (x for x in left if not sp.Tuple(x.origin, x.unit).free_symbols & waiting)
            if (found := next(ready, None)) is None:
                raise NoEnclosure
            left.remove(found)
            yield found

    def _in_coordinates(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, Total):
            return self.collector.summed(self._in_coordinates(node.body), node.args[1])
        if node.is_Symbol or not node.args:
            return self.values.get(node, node)
        return node.func(*map(self._in_coordinates, node.args))

    def _value(self, function: sp.Expr) -> sp.Expr:
        found = self.translator.both(function)
        same = self.far.collector.terms(function) == self.collector.terms(function)
        return found if same else met(found, self.far.nested(function))

    def _slopes(self, function: sp.Expr) -> Iterator[sp.Expr]:
        terms, translator = self.collector.terms(function), self.translator
        powers = (x for x in function.atoms(sp.Pow) if x.base.is_Add and x.exp.is_Integer)
        twice = size(function) < SMALL and any(x.exp > 1 for x in powers)
        for x in (each.symbol for each in self.axes):
            found = translator.horner(self.collector.slope(terms, x, bool(x.is_positive)))
            if (far := self.far.collector.terms(function)) != terms:
                slope = self.far.collector.slope(far, x, bool(x.is_positive))
                found = met(found, self.far.horner(slope))
            if twice:
                written = (x if x.is_positive else 1) * derivative(function, x)
                found = met(found, translator.as_written(written))
            yield found

    def _policy(self) -> dict[str, sp.Expr]:
        return {spelling(x): plain(value) for x, value in self.values.items()}

    def _point(self) -> list[sp.Expr]:
        return [plain((x.variable.symbol - x.origin) / x.unit) for x in self.axes]

    def _formula(self, name: str, purpose: str, result: object) -> Formula:
        return interval_formula(f"{self.name}_{name}", purpose, result)

    def _declared_axis(self, axis: Axis, cost: sp.Expr, slope: sp.Expr) -> Declaration:
        x, own = axis.symbol, None
        if axis.variable.over and not any(s.has(x) for s in derivative(cost, x).atoms(Total)):
            own = self._formula(f"slope_{x.name}", "It holds no other member's value.", slope)
        closed = tuple(bool(bound and bound.closed) for bound in (axis.lower, axis.upper))
        return declare(
            runtime.Axis,
            name=axis.symbol.name,
            closed=closed,
            logarithmic=bool(axis.symbol.is_positive) or None,
            integer=axis.variable.integer or None,
            each_member=bool(axis.variable.over) or None,
            own_slope=own,
        )

    @staticmethod
    def _declared_limit(limit: Limit) -> Declaration:
        return declare(
            runtime.Limit,
            relation=limit.relation,
            each_member=limit.each_member or None,
            name=limit.name,
        )
