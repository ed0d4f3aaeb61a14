"""A printed solution procedure, run in ball arithmetic and set against the optimum."""

from collections.abc import Iterator
from itertools import islice

import sympy as sp
from flint import arb, fmpq

from derivations.audit import policies
from derivations.audit.findings import Solvers
from derivations.audit.symbolic import Outcome, refuted
from derivations.model import claims
from derivations.model.model import Entry, Model
from derivations.model.prose import Prose
from derivations.proof import balls
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.domain import Domain
from derivations.proof.points import Recipe
from derivations.proof.sampling import clouds
from derivations.proof.witness import Witness, simplified

MOST_REPEATS = 200
MOST_COUNTS = 400
SETTLED = fmpq(1, 10**12)
SCENARIOS_PER_STAGE = 60


def run(model: Model, procedure: claims.Procedure, data: Point) -> Point:
    """The point at which the procedure stops. Raises `Unknown` where it breaks down."""
    cost = policies.cost_of(model)
    with balls.precision():
        if procedure.count_up is None:
            return _best_outcome(procedure, data, cost)[1]
        lower = model.quantities[procedure.count_up].lower
        first = balls.value(lower.value, data) if lower else fmpq(1)
        best = _best_outcome(procedure, {**data, procedure.count_up: first}, cost)
        for step in range(1, MOST_COUNTS):
            following = _best_outcome(procedure, {**data, procedure.count_up: first + step}, cost)
            if following[0] > best[0]:
                return best[1]
            if not following[0] <= best[0]:
                break
            best = following
    raise Unknown


def _best_outcome(procedure: claims.Procedure, data: Point, cost: sp.Expr) -> tuple[Number, Point]:
    points = [dict(data)]
    for variable, choices in procedure.steps.items():
        points = [{**p, variable: v} for p in points for v in balls.values(choices, p)]
    best: tuple[Number, Point] | None = None
    for point in points:
        value = balls.value(cost, _repeated(procedure, point))
        if best is None or value < best[0]:
            best = value, point
    assert best is not None
    return best


def _repeated(procedure: claims.Procedure, point: dict[sp.Symbol, Number]) -> Point:
    for _ in range(MOST_REPEATS):
        moved = False
        for variable, step in procedure.repeat.items():
            new = arb(balls.value(step, point))
            moved |= variable not in point or not abs(new - point[variable]) <= abs(new) * SETTLED
            point[variable] = new
        if not moved:
            return point
    raise Unknown


def judge(model: Model, entry: Entry, solvers: Solvers) -> Outcome:
    procedure = entry.claim
    assert isinstance(procedure, claims.Procedure)
    domain = Domain.of(model, entry.ignoring).where(*entry.given)
    solver, cost = solvers(model, ()), policies.cost_of(model)

    def beaten(recipe: Recipe) -> Witness | None:
        data = {x: recipe.values[x] for x in domain.symbols("parameter")}
        optimum = policies.solved(solver, data)
        if optimum.status not in policies.SOLVED:
            return None
        try:
            level = balls.value(cost, run(model, procedure, data))
            if not float(level) > (
                1 if model.sense == "minimize" else -1
            ) * optimum.objective + 1e-9 * abs(optimum.objective):
                return None
            return policies.shortest_policy(
                data,
                policies.policy_of(model, optimum),
                domain,
                lambda p: balls.value(cost, p) < level,
            )
        except Unknown:
            return None

    tried = 0
    for tried, recipe in enumerate(_scenarios(domain), 1):  # noqa: B007
        if witness := beaten(recipe):
            return _refutation(
                model, procedure, simplified(witness, domain, beaten, domain.symbols("parameter"))
            )
    note = (
        f"It was not beaten on any of {tried} trial scenarios, which proves nothing about the rest."
    )
    return {"verdict": "undecided", "note": note}


def _scenarios(domain: Domain) -> Iterator[Recipe]:
    for example in domain.examples:
        if set(domain.symbols("parameter")) <= set(example):
            yield Recipe({x: balls.exactly(value) for x, value in example.items()})
    for cloud in islice(clouds(domain, 4), bool(domain.examples), None):
        yield from map(cloud.recipe, range(min(cloud.size, SCENARIOS_PER_STAGE)))


def _refutation(model: Model, procedure: claims.Procedure, witness: Witness) -> Outcome:
    data = {each.symbol: witness.point[each.symbol] for each in model.parameters}
    stop = run(model, procedure, data)
    theirs, best = (
        balls.decimal(balls.value(model.objective, p), 9) for p in (stop, witness.point)
    )
    policy = policies.described({each.symbol: stop[each.symbol] for each in model.variables})
    note = Prose(
        "With the witness's parameters the procedure stops at ", policy,
        f", where the objective is {theirs}. The witness's own policy gives {best}.",
    )  # fmt: skip
    return refuted(witness, note)
