"""A problem restated as the minimisation of one cost over a box."""

from dataclasses import dataclass, replace

import sympy as sp

from derivations.calculus.accuracy.ranges import Ranges
from derivations.calculus.accuracy.series import with_remainders
from derivations.calculus.terms import degree
from derivations.codegen.problem import Problem
from derivations.codegen.requirements import Conditions, merged, testable, validity
from derivations.codegen.special_functions import special_of
from derivations.errors import Unsolvable
from derivations.functions.special import SpecialFunction
from derivations.model.expectations import Mean
from derivations.model.expressions import unfold
from derivations.model.quantities import Bound, Quantity, identifier
from derivations.proof import signs
from derivations.proof.domain import Domain, Obligation
from derivations.proof.prover import shows
from derivations.proof.sampling import apparent_signs

ELEMENTARY = (sp.exp, sp.log, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.tanh, sp.atan, sp.Abs)


class NotABox(Unsolvable):
    """A variable's range may be empty for some values of the others."""


@dataclass(frozen=True)
class Box:
    cost: sp.Expr
    coordinates: tuple[Quantity, ...]  # their bounds hold parameters only
    policy: dict[sp.Symbol, sp.Expr]  # each of the model's variables, from the coordinates
    domain: Domain  # integers are relaxed, but keep their bounds
    origin: dict[sp.Symbol, Quantity]  # the model's variable behind each coordinate

    def with_value(self, coordinate: sp.Symbol, values: dict[sp.Symbol, sp.Expr]) -> "Box":
        """Without one coordinate, which takes its value from `values` like the other symbols."""

        def placed(expression: sp.Expr) -> sp.Expr:
            return unfold(expression, frozenset(values)).xreplace(values)

        quantities = tuple(each for each in self.domain.quantities if each.symbol != coordinate)
        return replace(
            self,
            cost=placed(self.cost),
            coordinates=tuple(each for each in self.coordinates if each.symbol != coordinate),
            policy={x: placed(value) for x, value in self.policy.items()},
            domain=replace(self.domain, quantities=quantities),
        )

    @property
    def symbols(self) -> list[sp.Symbol]:
        return [each.symbol for each in self.coordinates]


def boxed(problem: Problem) -> Box:
    """A variable whose bound moves with other variables is measured from that bound instead."""
    check_continuous(problem, problem.objective)
    variables = set(problem.unknowns)
    original = problem.domain
    check_poles(problem.objective, variables, original)
    policy: dict[sp.Symbol, sp.Expr] = {}
    coordinates = []
    for each in problem.variables:
        if not any(bound.value.free_symbols & variables for bound in each.bounds):
            coordinate, policy[each.symbol] = each, each.symbol
        else:
            coordinate, value = _measured_from_bounds(each, original)
            policy[each.symbol] = unfold(value, frozenset(variables)).xreplace(policy)
        coordinates.append(coordinate)
    objective = unfold(problem.objective, frozenset(variables)).xreplace(policy)
    objective = objective.xreplace(
        {m: m.closed_form() for m in objective.atoms(Mean) if m.free_symbols & variables}
    )
    data = [each for each in original.quantities if each.role == "parameter"]
    origin = {new.symbol: old for new, old in zip(coordinates, problem.variables, strict=True)}
    domain = replace(original, quantities=(*data, *coordinates)).relaxed()
    return Box(
        objective if problem.sense == "minimize" else -objective,
        tuple(coordinates),
        policy,
        domain,
        origin,
    )


def _measured_from_bounds(variable: Quantity, domain: Domain) -> tuple[Quantity, sp.Expr]:
    if variable.integer:
        raise Unsolvable(f"The bounds of the integer {variable.name} may hold parameters only.")
    lower, upper, zero = variable.lower, variable.upper, sp.S.Zero
    if lower and upper:
        earlier = replace(domain, quantities=domain.quantities[: domain.quantities.index(variable)])
        earlier = earlier.with_quantities(*(x for x in domain.quantities if x.role == "parameter"))
        wanted = signs.NONNEGATIVE if lower.closed and upper.closed else signs.POSITIVE
        if not shows(upper.value - lower.value, wanted, earlier):
            raise NotABox(
                f"The bounds of {variable.name} may leave no room: {upper.value} was not shown to "
                f"exceed {lower.value}. Bound the earlier variables so that it does."
            )
        share = sp.Symbol(f"_share_{identifier(variable.name)}", real=True)
        ends = Bound(zero, lower.closed), Bound(sp.S.One, upper.closed)
        coordinate = replace(variable, symbol=share, lower=ends[0], upper=ends[1])
        return coordinate, lower.value + (upper.value - lower.value) * share
    (bound,) = variable.bounds
    gap = sp.Symbol(f"_gap_{identifier(variable.name)}", real=True)
    coordinate = replace(variable, symbol=gap, lower=Bound(zero, bound.closed), upper=None)
    return coordinate, bound.value + (gap if lower else -gap)


def check_continuous(problem: Problem, function: sp.Expr, *allowed: type) -> None:
    """Refuse what a solver would otherwise have to ignore."""
    variables, smooth = set(problem.unknowns), (*ELEMENTARY, SpecialFunction, *allowed)
    for call in sorted(unfold(function).atoms(sp.Function), key=str):
        special = special_of(call)
        continuous = special.continuous if special else isinstance(call, smooth)
        if call.free_symbols & variables and not continuous:
            raise Unsolvable(
                f"The solver of {problem.name} cannot honour {call}: it needs an objective that is "
                "made of powers, exp, log, Piecewise, Abs, Min, Max, the loss functions and other "
                "smooth ones that NumPy has."
            )


def check_poles(cost: sp.Expr, variables: set[sp.Symbol], domain: Domain) -> None:
    """A divisor may vanish where what it divides does too."""
    if _pole(cost, variables, domain) is None:
        return
    mended = with_remainders(unfold(cost), Ranges.of({x.symbol: x for x in domain.quantities}))
    if (divisor := _pole(mended, variables, domain)) is not None:
        raise Unsolvable(
            f"The objective has a pole where {divisor} = 0, inside the range of its "
            "variables. Bound them so that it keeps one sign."
        )


def _pole(cost: sp.Expr, variables: set[sp.Symbol], domain: Domain) -> sp.Expr | None:
    for each in Obligation(cost, signs.ANY, domain).prerequisites():
        moving = (
            each.wanted == signs.NONZERO
            and each.domain == domain
            and each.expression.free_symbols & variables
        )
        if moving and apparent_signs(each.expression, domain) == signs.NONZERO:
            return each.expression
    return None


def existence(problem: Problem) -> Conditions:
    """What a row must meet to be valid, and for each mean in the objective to exist."""
    means = [
        (f"{mean} does not exist: its integrand is not defined throughout", testable(met))
        for mean, met in conditions_for_means(problem)
    ]
    return merged([*validity(problem).items(), *means])


def conditions_for_means(problem: Problem) -> list[tuple[Mean, sp.Rel]]:
    """What a row must meet for each integrand to exist: a closed form would not show a pole."""
    domain, found = Domain.of(problem.model), []
    used = sp.Tuple(
        problem.objective, *(each.expression for each in problem.outputs), *problem.assumptions
    )
    for mean in sorted(unfold(used).atoms(Mean), key=sp.default_sort_key):
        for each in Obligation(mean, signs.ANY, domain).prerequisites():
            along = each.domain.symbols("random")
            if not each.expression.has(*along) or shows(each.expression, each.wanted, each.domain):
                continue
            if degree(each.expression, along) > 1 or each.expression.has(
                *domain.symbols("variable")
            ):
                raise Unsolvable(f"The integrand of {mean} was not shown to be defined throughout.")
            ends = [each.expression.xreplace({along[0]: end}) for end in (0, 1)]
            if each.wanted == signs.NONZERO:
                found.append((mean, signs.as_relation(ends[0] * ends[1], signs.POSITIVE)))
            else:
                found += [(mean, signs.as_relation(end, each.wanted)) for end in ends]
    return found
