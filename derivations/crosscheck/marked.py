"""The values of a claim's marked symbols, such as Q^*, at each point of the parameters."""

import math
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from fractions import Fraction

import sympy as sp

from derivations.crosscheck import games, landscape, search
from derivations.crosscheck.arithmetic import FLOATS, Arithmetic, CannotTell, NoValue, Point
from derivations.crosscheck.differences import Kink
from derivations.crosscheck.instance import Instance
from derivations.crosscheck.landscape import coincide, is_comparable
from derivations.crosscheck.optima import Optimum, Problem, is_thorough, rounded, started
from derivations.crosscheck.readings import Reading, State, firm
from derivations.crosscheck.trials import PRECISE, Trial, Trials, described
from derivations.model.assertions import Claim
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.parts import Stage

REACH = (1e-4, 1e7)  # of the data at which a search is trusted
CLEAR_GAIN = 1e-4  # over a policy that is only near what was meant
STARTS = 4  # from which a game is played, to find several equilibria


class Solver:
    """One model's own problem. Its optima are points of its own coordinates."""

    def __init__(self, model: Model, ignoring: tuple[sp.Basic, ...] = ()) -> None:
        if model.indices or model.lead_times or not (model.terms or model.stages):
            raise CannotTell
        self.instance = instance = Instance(model, Entry("", Claim(), (), ignoring))
        self.names = [each.name for each in model.variables]
        self.data = [name for name in instance.coordinates if name not in self.names]
        self.moves = (model.moves if model.terms else model.stages) if model.stages else []
        goals = [x.objective for x in self.moves if isinstance(x, Stage)] or [model.objective]
        self.borders = [x for each in goals for x in instance.formula(each).borders]
        if not self.moves:
            objective = instance.formula(model.objective)
            sign = 1 if model.sense == "minimize" else -1
            cost = search.Cost(instance, lambda p, n: sign * objective(p, n), self.names)
            self.problem = Problem(instance, cost, self.names, [objective])
            return
        order = [x.name for each in self.moves for x in each.variables]
        for k, name in enumerate(order):
            ends = (instance.coordinates[name].lower, instance.coordinates[name].upper)
            if any(end.value.names & set(order[k:]) for end in ends if end):
                raise CannotTell
        if len(order) < len(self.names):
            raise CannotTell
        self._starts: dict[object, Point] = {}

    def optima(self, data: Point, numbers: Arithmetic) -> list[Optimum]:
        if not self.moves:
            return self.problem.optima(data, numbers)
        rough = rounded(data)
        if (key := tuple(rough.values())) not in self._starts:
            start = started(self.instance, rough, self.names)
            self._starts[key] = self._played(start, FLOATS).point
        found = self.near(self._starts[key], data, numbers) if numbers.precise else None
        if found and is_thorough(numbers) and self._is_contested(rounded(found.point)):
            raise CannotTell
        return [found or Optimum(self._starts[key], None)]

    def equilibria(self, data: Point, numbers: Arithmetic) -> list[Optimum]:
        """Those that play reaches from several starts."""
        found, trials = self.optima(data, numbers), Trials(self.instance, [])
        for number in range(1, STARTS * (len(games.first_round(self.instance, self.moves)[0]) > 1)):
            with suppress(CannotTell):
                start = self._played(trials.drawn(number, rounded(data), self.names)[1], FLOATS)
                if not coincide(start.point, found[0].point, self.names, 1e-3):
                    other = self.near(start.point, data, numbers)
                    if not (is_thorough(numbers) and self._is_contested(rounded(other.point))):
                        return [*found, other]
        return found

    def near(self, start: Point, data: Point, numbers: Arithmetic) -> Optimum:
        if not self.moves:
            return self.problem.near(start, data, numbers)
        found = self._played(data | {x: numbers.real(start[x]) for x in self.names}, numbers)
        if not coincide(found.point, start, self.names, 1e-3):
            raise CannotTell
        return found

    def _played(self, start: Point, numbers: Arithmetic) -> Optimum:
        branches = numbers.branches = []
        try:
            point = games.played(self.instance, self.moves, start, numbers)
        except (NoValue, Kink):
            raise CannotTell from None
        return Optimum(point, tuple(branches))

    def _players(self) -> Iterator[landscape.Player]:
        """The last to move comes first."""
        found: list[landscape.Player] = []
        later: games.Moves = self.moves
        while later:
            now, later = games.first_round(self.instance, later)
            found += games.players(self.instance, now, later)
        return reversed(found)

    def _is_contested(self, point: Point) -> bool:
        """Whether a wider search finds a party another choice that is about as good."""
        for cost, coordinates in self._players():
            names, level = [each.name for each in coordinates], cost(point)
            others = [x for c in coordinates for x in landscape.nested(cost, point, [c], (), True)]
            others += landscape.probes(point, coordinates) if len(names) > 1 else ()
            far = (x for x in others if not coincide(point, x, names, 1e-2))
            if math.isinf(level) or any(is_comparable(cost(each), level) for each in far):
                return True
        return False

    def against(self, values: Mapping[str, Fraction], exact: bool) -> str | None:
        """Why these values of all its coordinates are no optimum."""
        policy = Trial(values)
        point = policy.roughly()

        def feasible(numbers: Arithmetic) -> Reading:
            limits = self.instance.limits_on(self.names)
            inside = self.instance.contains(policy.point(numbers), numbers, limits)
            return Reading(State.HOLDS if inside else State.FAILS)

        whole = [x for x in self.names if self.instance.coordinates[x].integer]
        if exact and (any(values[x] % 1 for x in whole) or firm(feasible, [State.FAILS])):
            return f"{described({x: point[x] for x in self.names})} is not feasible"
        alone = [] if self.moves else [(self.problem.cost, self.problem.coordinates)]
        for cost, coordinates in alone or self._players():
            if math.isinf(cost(point)):
                continue
            found = [search.best(cost, point, coordinates).point]
            found += self.problem.searched(point, thorough=True)[:1] if alone else []
            better = {each.name: min(found, key=cost)[each.name] for each in coordinates}
            margin = 0 if exact and alone else CLEAR_GAIN
            if _beats(cost, policy.moved(better), policy, margin, self.instance):
                return f"{described(better)} beats what is given as the optimum"
        return None


def _beats(cost: search.Cost, one: Trial, other: Trial, margin: float, instance: Instance) -> bool:
    def reading(numbers: Arithmetic) -> Reading:
        try:
            if not instance.contains(one.point(numbers), numbers, cost.conditions):
                raise CannotTell
            new, old = (cost.function(each.point(numbers), numbers) for each in (one, other))
        except (NoValue, Kink):
            raise CannotTell from None
        return Reading.of(">=", numbers.add(new, -old, margin * (abs(old) + numbers.ratio(1, 100))))

    cheaper = search.is_better(cost(one.roughly()), cost(other.roughly()), 1e-13)
    return cheaper and firm(reading, [State.FAILS]) is not None


class Marked:
    """Puts the optima of a claim's models into a point."""

    def __init__(self, model: Model, entry: Entry, domain: Instance) -> None:
        """`domain` is the claim's, without what is given."""
        models = entry.models(model)
        self.solvers = {
            each.mark: Solver(models[each.place], () if each.place else entry.ignoring)
            for each in entry.optima
        }
        self.names = [x + mark for mark, each in self.solvers.items() for x in each.names]
        self.data = sorted({x for each in self.solvers.values() for x in each.data})
        self.domain, self.reach = domain, REACH
        self.conditions = [x for x in domain.conditions if x.gap.names <= set(self.data)]
        self.in_game = any(each.moves for each in self.solvers.values())
        self.stated: list[Point] | None = None  # by a witness: data, with their optima
        self.tied, self._choice = False, 0
        self._known: dict[object, tuple[list[Optimum], bool] | None] = {}

    @contextmanager
    def other_choice(self) -> Iterator[None]:
        """Of optima that tie, the last is taken instead of the first."""
        self._choice = -1
        try:
            yield
        finally:
            self._choice = 0

    def placed(self, point: Point, numbers: Arithmetic) -> Point:
        placed = dict(point)
        record, spread, numbers.branches = numbers.branches, numbers.spread, []
        try:
            if not self.domain.contains(point, numbers, self.conditions):
                raise NoValue
            for mark, solver in self.solvers.items():
                found = self._optima(mark, {x: point[x] for x in solver.data}, numbers)
                if len(found) > 1 and self.stated is not None:
                    raise CannotTell
                self.tied |= len(found) > 1
                chosen = found[self._choice]
                record.append(chosen.branch)
                placed |= {x + mark: numbers.real(chosen.point[x]) for x in solver.names}
        finally:
            numbers.branches, numbers.spread = record, spread
        return placed

    def _optima(self, mark: str, data: Point, numbers: Arithmetic) -> list[Optimum]:
        key, solver = (mark, numbers.bits, *data.values()), self.solvers[mark]
        if key not in self._known:
            self._known[key] = None
            used = numbers if numbers.precise or solver.moves else PRECISE
            lost, used.lost = used.lost, False
            with suppress(CannotTell, NoValue, Kink):
                found = self._sought(mark, {x: used.real(v) for x, v in data.items()}, used)
                self._known[key] = found, used.lost
            used.lost = lost
        if (known := self._known[key]) is None:
            raise CannotTell
        numbers.lost |= known[1]
        return known[0]

    def _sought(self, mark: str, data: Point, numbers: Arithmetic) -> list[Optimum]:
        solver, rough = self.solvers[mark], rounded(data)
        stated = [
            each
            for each in self.stated or ()
            if coincide(each, rough, solver.data) and all(x + mark in each for x in solver.names)
        ]
        if stated:
            nearest = min(stated, key=lambda x: sum(abs(x[y] - data[y]) for y in solver.data))
            start = {x: nearest[x + mark] for x in solver.names}
            found = solver.near(start, data, numbers)
            if not coincide(start, found.point, solver.names):
                raise CannotTell
            return [found]
        if not all(self.reach[0] <= abs(x) <= self.reach[1] for x in rough.values() if x):
            raise CannotTell
        return solver.optima(data, numbers)

    def against(self, values: Mapping[str, Fraction], enclosed: Collection[str]) -> str | None:
        """Why the marked values are not at an optimum."""
        for mark, solver in self.solvers.items():
            own = {x: x for x in solver.data} | {x: x + mark for x in solver.names}
            if set(own.values()) <= set(values):
                exact = not set(own.values()) & set(enclosed)
                if reason := solver.against({x: values[y] for x, y in own.items()}, exact):
                    return reason
        return None
