"""Claims about whole policies: printed optima, comparisons of two models, and procedures."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice, product

import sympy as sp

from derivations.crosscheck import games, search
from derivations.crosscheck.arithmetic import FLOATS, Arithmetic, CannotTell, NoValue, Point
from derivations.crosscheck.differences import Kink
from derivations.crosscheck.formulas import Formula
from derivations.crosscheck.instance import End, Instance, sizes_in
from derivations.crosscheck.trials import Trials, described
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.lead_time import Tables
from derivations.model.model import Model
from derivations.model.parts import Equilibrium

SIGNIFICANT = 1e-6  # a relative gap that neither rounding nor a solver's tolerance explains
MOST_REPEATS = 500
MOST_COUNTS = 200


@dataclass(frozen=True)
class Solution:
    """A policy that a finding takes for optimal, with the parameters, and its objective."""

    model: Model
    point: Mapping[str, float]
    tables: Tables
    objective: float
    held: Collection[str] = ()


class Choice:
    """A model's objective as a cost, over all its policies, with lead times priced by tables."""

    def __init__(self, instance: Instance, tables: Tables, held: Collection[str] = ()) -> None:
        self.instance, self.model = instance, instance.model
        self.objective = instance.formula(self.model.objective)
        self.sign = 1 if self.model.sense == "minimize" else -1
        self.equilibria = [each for each in self.model.stages if isinstance(each, Equilibrium)]
        fixed = {*held, *instance.every(x.variable for x in self.equilibria)}
        self.variables = [x.name for x in instance.coordinates.values() if x.role == "variable"]
        self.free = [instance.coordinates[x] for x in self.variables if x not in fixed]
        self.breakpoints: dict[str, list[Point]] = {}
        for lead in self.model.lead_times:
            for place in instance.members.places(lead.over):
                suffix = instance.members.name(lead.time.name, place).removeprefix(lead.time.name)
                if any(name + suffix not in tables for name in lead.tables):
                    raise CannotTell
                own = {name: tables[name + suffix] for name in lead.tables}
                self.breakpoints[lead.time.name + suffix] = [
                    {x.name + suffix: float(value) for x, value in each.items()}
                    for each in lead.breakpoints(own)
                ]
        self.free = [each for each in self.free if each.name not in self.breakpoints]
        self.held = held
        self.cost = search.Cost(instance, self._balanced_cost, self.variables)

    def _balanced_cost(self, point: Point, numbers: Arithmetic) -> float:
        try:
            point = games.played(self.instance, self.equilibria, point, numbers)
        except Kink:
            raise CannotTell from None
        inside = not self.equilibria or self.instance.contains(point, numbers)
        return self.sign * self.objective(point, numbers) if inside else math.inf

    def at_breakpoints(self, point: Point, uncrashed: bool = True) -> Iterator[Point]:
        choices = [
            x[not uncrashed :] for name, x in self.breakpoints.items() if name not in self.held
        ]
        for chosen in product(*choices):
            yield point | {name: value for each in chosen for name, value in each.items()}

    def ranked(self, starts: Sequence[Point]) -> list[Point]:
        """The starts and their breakpoints, the cheapest first."""
        moved = [each for start in starts for each in islice(self.at_breakpoints(start), 64)]
        return sorted(moved, key=self.cost)

    def best(self, starts: Sequence[Point], most: int = 2) -> search.Best:
        found = (search.best(self.cost, x, self.free) for x in self.ranked(starts)[:most])
        return min(found, key=lambda x: x.cost)


def against_solution(solution: Solution) -> str | None:
    model, point = solution.model, dict(solution.point)
    choice = Choice(Instance(model, None, sizes_in(model, point)), solution.tables, solution.held)
    if not set(choice.instance.coordinates) <= set(point):
        return None
    try:
        value = choice.objective(point, FLOATS)
    except NoValue:
        return None  # a solver takes the limit of a 0/0
    if abs(value - solution.objective) > SIGNIFICANT * (abs(value) + 1e-3):
        return f"the policy's objective is {value:.9g}, not {solution.objective:.9g}"
    if model.stages:
        return None
    found = choice.best([point], most=1)
    if found.cost < choice.sign * value - SIGNIFICANT * (abs(value) + 1e-3):
        policy = described({name: found.point[name] for name in choice.variables})
        return f"the policy {policy} gives {choice.sign * found.cost:.9g}, which beats {value:.9g}"
    return None


def _tables(*models: Model) -> dict[str, Sequence[sp.Rational]]:
    examples = [each for model in models for each in model.example_tables.values()]
    return {name: table for each in reversed(examples) for name, table in each.items()}


def _competitors(model: Model, entry: Entry) -> tuple[Choice, Choice]:
    """`given` narrows both choices, and `ignoring` widens this model's own."""
    assert isinstance(entry.claim, claims.Outperforms)
    rival, tables = entry.claim.other, _tables(model, entry.claim.other)
    if not rival.optimises_objective or not model.optimises_objective:
        raise CannotTell
    theirs = Instance(rival)
    theirs.share_parameters(model, entry.ignoring)
    own = Instance(model, replace(entry, given=(), alongside=(rival,)))
    for instance in (own, theirs):
        known = set(instance.coordinates)
        instance.require(x for x in entry.given if {y.name for y in x.free_symbols} <= known)
    return Choice(own, tables), Choice(theirs, tables)


def _starts(choice: Choice, policy: Point) -> list[Point]:
    """Another model's policy, with what it lacks at a lower bound or drawn."""
    trials, found = Trials(choice.instance, []), []
    missing = [x for x in choice.instance.coordinates if x not in policy]
    for number in range(3):
        point = trials.drawn(number, policy, missing)[1]
        for each in (x for x in choice.free if x.name in missing and not number):
            if isinstance(each.lower, End) and each.lower.closed:
                point[each.name] = each.lower.value(point, FLOATS)
        found.append(point)
    return [*found, trials.drawn(0, found[0], choice.variables)[1]]


def against_comparison(model: Model, entry: Entry) -> Iterator[str | None]:
    own, theirs = _competitors(model, entry)
    for trial in Trials(theirs.instance, [theirs.objective]).stream():
        if trial is None:
            yield None
            continue
        rival = theirs.best([trial.roughly()], most=1)
        shared = {x: v for x, v in rival.point.items() if x in own.instance.coordinates}
        starts = _starts(own, shared)
        if not rival.attained or not search.is_better(rival.cost, own.cost(own.ranked(starts)[0])):
            yield None
            continue
        ours = own.best(starts, most=4)
        if search.is_better(rival.cost, ours.cost, 100 * SIGNIFICANT):
            yield (
                f"at {described(rival.point)}, the other model gives {own.sign * rival.cost:.7g}, "
                f"and a search finds nothing better than {own.sign * ours.cost:.7g} in this one"
            )
        yield None


def for_comparison(model: Model, entry: Entry, witness: Point) -> str | None:
    own, theirs = _competitors(model, entry)
    if not theirs.instance.contains(witness, FLOATS):
        return "the witness lies outside the domain"
    level = theirs.sign * theirs.objective(witness, FLOATS)
    ours = own.best(
        _starts(own, {x: v for x, v in witness.items() if x in own.instance.coordinates})
    )
    if search.is_better(ours.cost, level):
        policy = described({name: ours.point[name] for name in own.variables})
        return f"at the witness, this model's policy {policy} beats the other's"
    return None


def for_procedure(model: Model, entry: Entry, witness: Point, tables: Tables) -> str | None:
    procedure = entry.claim
    assert isinstance(procedure, claims.Procedure)
    choice = Choice(Instance(model, entry, sizes_in(model, witness)), tables)
    if not choice.instance.contains(witness, FLOATS):
        return "the witness lies outside the domain"
    try:
        stop = _run(procedure, choice, witness)
    except NoValue:
        return None
    if not choice.instance.contains(stop, FLOATS):
        return None
    beaten = search.is_better(choice.cost(witness), choice.cost(stop), 1e-10)
    policy = described({name: stop[name] for name in choice.variables})
    return None if beaten else f"the procedure stops at {policy}, which the witness does not beat"


def _run(procedure: claims.Procedure, choice: Choice, data: Point) -> Point:
    def cost(point: Point) -> float:
        return choice.sign * choice.objective(point, FLOATS)

    steps = _steps(choice, procedure.steps)
    repeat = _steps(choice, {x: [step] for x, step in procedure.repeat.items()})

    def outcomes(start: Point) -> list[Point]:
        found = []
        for chosen in product(*(formulas for _, formulas in steps)):
            point = dict(start)
            with suppress(NoValue):
                for (name, _), step in zip(steps, chosen, strict=True):
                    point[name] = step(point, FLOATS)
                cost(point := _settled(point, repeat))
                found.append(point)
        if not found:
            raise NoValue
        return [each for each in found if math.isfinite(choice.cost(each))] or found

    def outcome(start: Point) -> Point:
        starts = choice.at_breakpoints(start, procedure.uncrashed)
        return min((each for point in starts for each in outcomes(point)), key=cost)

    if procedure.count_up is None:
        return outcome(data)
    count = choice.instance.coordinates[procedure.count_up.name]
    first = math.ceil(count.lower.value(data, FLOATS)) if count.lower else 1
    last = count.upper.value(data, FLOATS) if count.upper else math.inf
    best = outcome(data | {count.name: float(first)})
    for value in range(first + 1, first + MOST_COUNTS):
        if value > last or cost(following := outcome(data | {count.name: float(value)})) > cost(
            best
        ):
            return best
        best = following
    raise CannotTell


def _steps(
    choice: Choice, steps: Mapping[sp.Symbol, Sequence[sp.Expr]]
) -> list[tuple[str, list[Formula]]]:
    instance = choice.instance
    return [
        (instance.members.name(x.name, place), [instance.formula(each, place) for each in formulas])
        for x, formulas in steps.items()
        for place in instance.members.places(choice.model.over(x))
    ]


def _settled(point: Point, repeat: list[tuple[str, list[Formula]]]) -> Point:
    for _ in range(MOST_REPEATS):
        before = point
        for name, (step,) in repeat:
            point = point | {name: step(point, FLOATS)}
        if all(math.isclose(point[name], before[name], rel_tol=1e-11) for name, _ in repeat):
            return point
    raise CannotTell
