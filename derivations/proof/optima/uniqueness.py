"""The claim that an optimum exists, and only one."""

import copy
from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.rational import factored
from derivations.calculus.regimes import switches
from derivations.calculus.responses import put
from derivations.model.entries import Entry
from derivations.model.expectations import Mean
from derivations.model.model import Model
from derivations.proof import convexity, signs
from derivations.proof.closed_forms import single_minimum
from derivations.proof.domain import Domain, Obligation
from derivations.proof.games.choices import without
from derivations.proof.games.induction import Played, played
from derivations.proof.inquiry import Inquiry, argued
from derivations.proof.meaning import Route, Theorem, joined
from derivations.proof.optima import coercivity
from derivations.proof.optima.existence import Problem, is_attained, posed, reductions
from derivations.proof.optima.feasibility import has_feasible_point, limits_on
from derivations.proof.shapes.quasiconvexity import is_quasiconvex

LAST_TURN = 1024  # the largest whole optimum that is looked for by bisection

_ONE = (
    "An optimum exists, since the objective does not improve towards any end that is open or "
    "infinite, or since a formula gives one. There is no second, since the objective is strictly "
    "quasiconvex as a cost, perhaps in logarithms or once variables with a single best value are "
    "put in."
)
_FEASIBLE = "Some policy is feasible for all values of the parameters. "
_PLAYED = (
    "By backward induction each later round has exactly one outcome. That leaves the first mover. "
)


@dataclass(frozen=True)
class OneOptimum(Obligation):
    """It stands among the necessary conditions of a theorem, for a search of its own to break.

    As a sign it is true. It says that `cost` has exactly one minimiser in `variables`, wherever it
    has a value at a feasible point. With `everywhere`, there is always a feasible point too.
    """

    cost: sp.Expr = field(default=sp.S.Zero)
    variables: tuple[sp.Symbol, ...] = ()
    everywhere: bool = False


def one_optimum(
    cost: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain, *, everywhere: bool = False
) -> OneOptimum:
    return OneOptimum(
        sp.S.One, signs.POSITIVE, domain, cost=cost, variables=(*variables,), everywhere=everywhere
    )


def unique_optimum(cost: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain) -> Theorem:
    found = argued(partial(has_one_minimum, cost, variables, domain), _ONE)
    return Theorem(domain, {"one optimum": found}, [one_optimum(cost, variables, domain)])


def has_one_minimum(
    cost: sp.Expr, variables: Sequence[sp.Symbol], domain: Domain, inquiry: Inquiry
) -> bool:
    """Wherever the other symbols leave a feasible point at which the cost has a value."""
    problem = posed(cost, variables, domain, inquiry)
    return problem is not None and _has_one(problem, inquiry)


def _has_one(problem: Problem, inquiry: Inquiry) -> bool:
    if not problem.variables:
        return True
    if any(
        not problem.cost.has(x) and not limits_on(problem.domain, [x]) for x in problem.variables
    ):
        return inquiry.gives_up("a variable plays no part")

    def directly() -> bool:
        return _has_at_most_one(problem, inquiry) and is_attained(problem, inquiry)

    def by_elimination() -> bool:
        return any(_has_one(each, inquiry) for each in reductions(problem, inquiry))

    return inquiry.tries(directly) or inquiry.tries(by_elimination)


def _has_at_most_one(problem: Problem, inquiry: Inquiry) -> bool:
    cost, variables, domain = problem.cost, problem.variables, problem.domain
    if any(domain[x].integer for x in variables):
        return (len(variables) == 1 and _has_no_tie(problem, inquiry)) or inquiry.gives_up(
            "it was not shown that two whole numbers never tie"
        )
    ways = [partial(is_quasiconvex, cost, variables, domain, inquiry, strict=True)]
    if convexity.is_convex_set(domain, variables) and len(variables) == 1:
        ways.insert(0, partial(_slope_turns_once, problem, inquiry))
        ways.append(partial(inquiry.grants, single_minimum(cost, variables[0], domain)))
    if convexity.is_box(domain, variables) and len(variables) > 1:
        ways.insert(0, partial(_is_strict_posynomial, problem, inquiry))
        ways.append(partial(_is_strictly_convex_in_logarithms, problem, inquiry))
    return any(map(inquiry.tries, ways)) or inquiry.gives_up(
        "it was not shown that there is at most one optimum"
    )


def _slope_turns_once(problem: Problem, inquiry: Inquiry) -> bool:
    """The slope is a positive multiple of a rising function, as it is under logit demand."""
    cost, (x,), domain = problem.cost, problem.variables, problem.domain
    powers = sorted((each for each in cost.atoms(sp.exp) if each.has(x)), key=sp.default_sort_key)
    if len(powers) != 1 or switches(cost, [x]) or cost.has(Mean):
        return False
    # SymPy would merge the square of an exponential into one that does not factor out.
    stand_in = sp.Symbol("_exponential", real=True)
    plain, rate = cost.xreplace({powers[0]: stand_in}), derivative(powers[0].args[0], x)
    slope = derivative(plain, x) + derivative(plain, stand_in) * stand_in * rate
    parts = sp.Mul.make_args(factored(slope))
    sums = [each for each in parts if each.is_Add and each.has(x)]
    if len(sums) != 1:
        return False
    back = {stand_in: powers[0]}
    core, scale = sums[0].xreplace(back), sp.Mul(*(y for y in parts if y != sums[0])).xreplace(back)
    sign = inquiry.sign(scale, domain, f"the factor {scale} of the slope")
    return (
        signs.is_strict(sign)
        and inquiry.is_smooth(cost, [x], domain)
        and inquiry.is_smooth(core, [x], domain)
        and inquiry.shows(derivative(core, x), sign, domain, f"the derivative of {core}", False)
    )


def _has_no_tie(problem: Problem, inquiry: Inquiry) -> bool:
    """Two whole minimisers of a strictly quasiconvex cost would be neighbours."""
    cost, (n,), domain = problem.cost, problem.variables, problem.domain
    pair = domain.where(*(put(each, {n: n + 1}) for each in limits_on(domain, [n])))
    step, label = put(cost, {n: n + 1}) - cost, f"the change from {n} to {n} + 1"
    is_interval = convexity.is_convex_set(domain, [n])
    if is_interval and signs.is_strict(inquiry.sign(step, pair, label)):
        return True
    real = domain.with_quantities(replace(domain[n], integer=False, relaxed=True))
    slope = derivative(cost, n)
    if is_interval and inquiry.tries(
        lambda: (
            inquiry.is_smooth(cost, [n], real)
            and signs.is_strict(inquiry.sign(slope, real, f"the slope in {n}"))
        )
    ):
        return True
    return inquiry.tries(
        lambda: (
            inquiry.shows(step, signs.NONZERO, pair, label)
            and is_quasiconvex(cost, [n], domain, inquiry, strict=True)
        )
    ) or (is_interval and inquiry.tries(lambda: _turns_at_a_number(step, n, pair, inquiry)))


def _turns_at_a_number(step: sp.Expr, n: sp.Symbol, pair: Domain, inquiry: Inquiry) -> bool:
    """The cost falls with each step up to some whole number, and rises with each from there."""

    def rises_from(turn: int) -> bool:
        label = f"the step from {n} >= {turn}"
        return inquiry.shows(step, signs.POSITIVE, pair.where(n >= turn), label, thorough=False)

    if not rises_from(LAST_TURN):
        return False
    turn = bisect_left(range(LAST_TURN), True, key=rises_from)
    return rises_from(turn) and inquiry.shows(
        step, signs.NEGATIVE, pair.where(n <= turn - 1), f"the step from {n} < {turn}"
    )


def _is_strict_posynomial(problem: Problem, inquiry: Inquiry) -> bool:
    """In logarithms it is strictly convex, if the exponents of its terms span all directions."""
    found = coercivity.monomials(problem.cost, problem.variables, problem.domain, inquiry)
    if found is None or not found[0] or found[1] != 0:
        return False
    return bool(sp.Matrix(found[0]).rank() == len(problem.variables))


def _is_strictly_convex_in_logarithms(problem: Problem, inquiry: Inquiry) -> bool:
    cost, variables, domain = problem.cost, problem.variables, problem.domain
    positive = [x for x in variables if domain.shows(x, signs.POSITIVE)]
    return (
        bool(positive)
        and inquiry.is_smooth(cost, variables, domain)
        and inquiry.grants(
            convexity.minors(cost, variables, domain, strict=True, logarithmic=positive)
        )
    )


def is_about_game(model: Model, entry: Entry) -> bool:
    claim = entry.claim
    return bool(model.stages) and not claim.variables and claim.of is None and claim.stage is None


def chosen(model: Model, entry: Entry) -> tuple[sp.Symbol, ...]:
    """The variables that the claim is about."""
    if entry.claim.variables:
        return entry.claim.variables
    if entry.claim.stage is not None:
        return tuple(model.moves_from(entry)[0].variables)
    return tuple(each.symbol for each in model.variables)


def unique_outcome(
    model: Model, entry: Entry, theorem: Callable[[Model, Entry], Theorem]
) -> Theorem:
    variables = chosen(model, entry)
    if model.indices and entry.claim.stage is None:
        obstacle = "uniqueness in all variables is not derived for a model with an index set"
    elif any(lead.time in variables for lead in model.lead_times):
        obstacle = "the best lead time may lie in any segment of its table"
    elif not variables:
        obstacle = "the model has no variable"
    elif is_about_game(model, entry):
        return _of_game(model, entry)
    else:
        (claim := copy.copy(entry.claim)).variables = variables
        found = theorem(model, replace(entry, claim=claim))
        return found if claim.stage is not None else _everywhere(found, entry)
    return Theorem(Domain.of(model), {}, obstacle=obstacle)


def _everywhere(found: Theorem, entry: Entry) -> Theorem:
    """The theorem for where a policy is feasible, and that one always is."""
    cases = [each for each in found.necessary if isinstance(each, OneOptimum)]

    def feasible(inquiry: Inquiry) -> bool:
        return all(_is_feasible(each, inquiry) for each in cases)

    def extended(route: Route) -> Route:
        core = partial(joined, argued(feasible, "").core, route.core)
        return replace(route, core=core, summary=_FEASIBLE + _ONE)

    # A `given` about the decisions may well leave none, and the claim is then not about that case.
    is_narrowed = any(sp.Tuple(*entry.given).has(*each.variables) for each in cases)
    necessary = [replace(each, everywhere=not is_narrowed) for each in cases]
    return replace(found.changed(extended), necessary=list(necessary))


def _is_feasible(case: OneOptimum, inquiry: Inquiry) -> bool:
    """With a value of the cost, unless the parameters alone deny it one."""
    problem = posed(case.cost, case.variables, case.domain, inquiry)
    return problem is not None and has_feasible_point(case.variables, problem.domain, inquiry)


def game_of(model: Model, entry: Entry, inquiry: Inquiry) -> tuple[Domain, Played] | None:
    """The domain of the parameters, and the first mover's problem."""
    variables = chosen(model, entry)
    if sp.Tuple(*entry.given).has(*variables):
        inquiry.gives_up("an equilibrium is not derived under a `given` about the decisions")
        return None
    found = played(model, domain := declared(model, entry), inquiry)
    return None if found is None else (without(domain, variables), found)


def declared(model: Model, entry: Entry) -> Domain:
    domain = Domain.of(model, entry.ignoring)
    for other in entry.alongside:
        domain = domain.sharing(Domain.of(other))
    return domain.where(*entry.given)


def _of_game(model: Model, entry: Entry) -> Theorem:
    def argument(inquiry: Inquiry) -> bool:
        if (found := game_of(model, entry, inquiry)) is None:
            return False
        parameters, game = found
        problem = posed(game.cost, game.variables, game.domain, inquiry)
        label = "what gives the later rounds an outcome"
        return (
            problem is not None
            and all(
                inquiry.shows(*signs.of_relation(each), parameters, label)
                for each in without(problem.domain, game.variables).relations
                if each not in parameters.relations
            )
            and has_feasible_point(game.variables, problem.domain, inquiry)
            and _has_one(problem, inquiry)
        )

    domain = without(declared(model, entry), chosen(model, entry))
    return Theorem(domain, {"backward induction": argued(argument, _PLAYED + _ONE)})
