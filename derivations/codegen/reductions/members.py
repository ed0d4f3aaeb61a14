"""A nonlinear model with an index set separates into its members, for any number of them.

The cost is taken apart as R(x) + sum over j of s_j(x) * T_j, where x are the variables that
have no index and each T_j is a sum over the members. Given the coefficients s_j, each member is a
small problem of its own; given the sums T_j, so is the choice of x.
"""

from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.members import fresh
from derivations.calculus.terms import collect, degree
from derivations.calculus.written_out import rewritten
from derivations.codegen.formulas import formula, spelling
from derivations.codegen.formulation import WEAKEST, composite, subproblem
from derivations.codegen.nonlinear.planning import general
from derivations.codegen.plan import Plan, Reduce, declare
from derivations.codegen.problem import Problem
from derivations.errors import Unsolvable
from derivations.model.expressions import Named, unfold
from derivations.model.parts import Definition
from derivations.model.prose import Prose, joined, listed
from derivations.model.quantities import Bound, Quantity
from derivations.model.sums import Total, total
from derivations.proof import signs
from derivations.proof.prover import shows
from derivations.runtime.members import Alternation, Decomposition, MultiStart, best_ratio

# Members of all scenarios at a time: where each is solved once, and where it is solved often.
ROWS, SEARCHED_ROWS = 32768, 2048


def accepts(problem: Problem) -> bool:
    return bool(problem.indices)


def apply(problem: Problem, reduce: Reduce) -> Plan:
    try:
        return separated(problem, reduce)
    except Unsolvable:
        if problem.lead and problem.lead.over:
            raise
        return general(problem).plan


def separated(problem: Problem, reduce: Reduce) -> Plan:
    _check(problem)
    split = _Split(problem)
    links, steps = split.links, []
    sums = {spelling(x): value for x, value in split.data_sums.items()}
    fields: dict[str, Any] = {
        "data_sums": formula(problem, "data_sums", "The sums that hold data alone.", sums),
        "coefficients": tuple(spelling(each.coefficient.symbol) for each in links),
        "sums": tuple(spelling(each.sum.symbol) for each in links),
    }
    for name, variables, part, whom, heading in (
        ("member", split.own, split.member, "each member", "One member, at given coefficients"),
        ("shared", split.common, split.shared, "all together", "What is shared, at given sums"),
    ):
        if variables:
            if (plan := reduce(part().with_signs())).linear:
                raise Unsolvable(f"A member of {problem.name} is a linear program of its own.")
            fields[name] = subproblem(plan, name, heading)
            choice = Prose(f"For {whom}, choose ", listed(variables), ".")
            steps.append(joined([choice, *plan.steps], " "))
    positive = all(each.coefficient.positive for each in links)
    prices = [f"multipliers.{each.name}" for each in problem.constraints]
    # One positive coefficient changes no member's choice, but it scales their multipliers.
    if all(each.factor == 1 for each in links) or (len(links) == 1 and positive and not prices):
        method = declare(Decomposition, **fields)
        return composite(problem, [*steps, WEAKEST], method, ROWS, *prices)
    factors = listed([each.factor for each in links])
    if len(links) == 2 and positive:
        fields["starts"] = best_ratio
        search = Prose(
            "The members meet only in the ratio of the coefficients ",
            factors,
            ". Search that ratio by branch and bound, with the steps below at each value; "
            "then repeat them until the coefficients converge.",
        )
    else:
        fields["starts"] = declare(MultiStart, signed=[not x.coefficient.lower for x in links])
        words = ". From several values of them, repeat the steps below until they converge."
        search = Prose("The members meet only in the coefficients ", factors, words)
    values = {spelling(x.coefficient.symbol): x.factor.xreplace(split.data_sums) for x in links}
    purpose = "What the members' sums are multiplied by."
    fields["coefficients_at"] = formula(problem, "coefficients", purpose, values)
    steps = [search, *steps, Prose(WEAKEST, " The search makes it local at best.")]
    return composite(problem, steps, declare(Alternation, **fields), SEARCHED_ROWS, *prices)


def _check(problem: Problem) -> None:
    if len(problem.indices) > 1:
        raise Unsolvable(
            f"{problem.name} is not linear, so its solver can have one index set only."
        )
    if (lead := problem.lead) and not lead.over:
        raise Unsolvable(f"In a model with an index set, {lead.time} needs that index too.")
    variables = {each.symbol: each for each in problem.variables}
    shared = [x for x, each in variables.items() if not each.over]
    for constraint in problem.constraints:
        if not constraint.over or unfold(constraint.relation).has(Total, *shared):
            raise Unsolvable(
                f"The members of {problem.name} do not separate: the constraint "
                f"{constraint.name!r} ties them together."
            )
    for each in problem.variables:
        for bound in each.bounds:
            moving = [variables[x] for x in bound.value.free_symbols & set(variables)]
            summed = any(x.has(*variables) for x in unfold(bound.value).atoms(Total))
            if summed or any(x.over != each.over for x in moving):
                raise Unsolvable(
                    f"The members of {problem.name} do not separate: {each.name} has the bound "
                    f"{bound.value}, which ties them together."
                )


@dataclass(frozen=True)
class _Link:
    """One s_j and the term of T_j, with the parameters that stand for them in the subproblems."""

    factor: sp.Expr
    summand: sp.Expr
    coefficient: Quantity
    sum: Quantity


class _Split:
    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.own = [each.symbol for each in problem.variables if each.over]
        self.common = [each.symbol for each in problem.variables if not each.over]
        self.data_sums: dict[sp.Symbol, sp.Expr] = {}
        self.added: list[Quantity] = []
        # Until their sums are closed, the bounds and assumptions that hold one are left out.
        self.declared = replace(
            problem,
            assumptions=tuple(each for each in problem.assumptions if not each.has(Total)),
            quantities={
                x: each.without([c for c in each.conditions if c.has(Total)])
                for x, each in problem.quantities.items()
            },
        )
        assumptions, quantities = rewritten(
            (problem.assumptions, list(problem.quantities.values())), self._closed
        )
        quantities = {each.symbol: each for each in quantities}
        self.declared = replace(problem, assumptions=assumptions, quantities=quantities)
        self.links: list[_Link] = []
        self.rest = self._take_apart()

    @property
    def extended(self) -> Problem:
        """With the parameters that have been added so far."""
        return self.declared.with_parameters(self.added)

    def member(self) -> Problem:
        cost = sp.Add(*(each.coefficient.symbol * each.summand for each in self.links))
        constraints = self.problem.constraints
        stated = [x for each in constraints for x in (each.relation, each.when) if x is not None]
        # A choice keeps only the data that its objective reads.
        reading = sp.Add(cost, *(side for x in stated for side in x.args), evaluate=not stated)
        alone = self.extended.choice_of(self.own, "minimize", reading)
        return replace(
            alone,
            terms={"total": cost},
            constraints=tuple(replace(each, over=()) for each in constraints),
            outputs=tuple(Definition(x.sum.name, x.summand, "", "") for x in self.links),
            definitions=tuple(x for x in alone.definitions if not x.expression.has(Total)),
        )

    def shared(self) -> Problem:
        """What is assumed of each member would bring its data in, and is left out."""
        indexed = [x for x, each in self.declared.quantities.items() if each.over]
        kept = tuple(each for each in self.declared.assumptions if not each.has(*indexed))
        return replace(self.extended, assumptions=kept).choice_of(
            self.common, "minimize", self.rest
        )

    def _shows(self, expression: sp.Expr, wanted: signs.Signs) -> bool:
        domain = self.extended.choice_of((), "minimize", expression).domain
        if expression.is_number:
            return domain.shows(expression, wanted)
        return shows(expression, wanted, domain)

    def _parameter(self, stem: str, like: sp.Expr, name: str | None = None) -> Quantity:
        """It has the sign that `like` is proved to have."""
        positive = self._shows(like, signs.POSITIVE)
        signed = positive or self._shows(like, signs.NONNEGATIVE)
        lower = Bound(sp.S.Zero, closed=not positive) if signed else None
        symbol = fresh(self.problem.model, stem, [each.symbol for each in self.added])
        symbol = symbol if name is None else sp.Symbol(name, real=True)
        self.added.append(Quantity(symbol, "parameter", lower=lower))
        return self.added[-1]

    def _closed(self, node: sp.Basic) -> sp.Basic:
        """With a parameter in place of each sum that holds data alone."""
        if not node.has(Total):
            return node
        inner = node.body if isinstance(node, Named) else node
        if isinstance(inner, Total) and not inner.has(*self.own, *self.common):
            if node not in self.data_sums.values():
                name = node.name if isinstance(node, Named) else None
                self.data_sums[self._parameter("sum", self._closed(inner.body), name).symbol] = node
            return next(x for x, meaning in self.data_sums.items() if meaning == node)
        if isinstance(node, Total):
            return node.with_body(self._closed(node.body))
        if isinstance(node, Named):
            return self._closed(node.body)
        return node.func(*map(self._closed, node.args))

    def _take_apart(self) -> sp.Expr:
        problem, marker = self.problem, sp.Dummy("marker")
        cost, quantities = self._closed(problem.cost), problem.quantities
        sums = cost.atoms(Total)
        if degree(cost.xreplace(dict.fromkeys(sums, marker)), [marker]) > 1 or any(
            each.body.has(Total) for each in sums
        ):
            raise Unsolvable(
                f"The members of {problem.name} do not separate: a sum that holds a variable may "
                "be multiplied by a factor, but not stand in a function, a power or another sum."
            )
        member = derivative(cost.xreplace({x: marker * x.body for x in sums}), marker)
        rest = cost.xreplace(dict.fromkeys(sums, sp.S.Zero))
        for factor, summand in collect(member, self.common).items():
            if any(quantities[x].over for x in factor.free_symbols & set(quantities)):
                raise Unsolvable(
                    f"The members of {problem.name} do not separate: {factor} is not a factor with "
                    "the index times one without."
                )
            if self._shows(factor, signs.NEGATIVE):
                factor, summand = -factor, -summand
            summed = self._parameter("sum", summand)
            rest += factor * summed.symbol
            if summand.has(*self.own):
                coefficient = self._parameter("coefficient", factor)
                self.links.append(_Link(factor, summand, coefficient, summed))
            else:
                body = summand.xreplace(self.data_sums)
                self.data_sums[summed.symbol] = total(body, problem.indices, quantities)
        return rest
