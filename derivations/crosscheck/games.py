"""A party's objective as a function of its move: the later parties respond, by search."""

from collections.abc import Sequence
from itertools import islice

from derivations.crosscheck import landscape, search
from derivations.crosscheck.arithmetic import FLOATS, Arithmetic, CannotTell, NoValue, Point, Real
from derivations.crosscheck.differences import Function, gradient, solved
from derivations.crosscheck.formulas import gap
from derivations.crosscheck.instance import Condition, Coordinate, Instance
from derivations.crosscheck.landscape import Player
from derivations.crosscheck.trials import limits, root, roots, spread
from derivations.model.parts import Equilibrium, Stage, in_rounds

Moves = Sequence[Stage | Equilibrium]

NEAR = 1e-5  # a search in floats cannot tell whether a bound this near binds
MOST_TURNS = 8  # in which rivals answer one another


class NoResponse(NoValue):
    """The search found no best choice for a party. There may be one all the same."""


def first_round(instance: Instance, moves: Moves) -> tuple[Moves, Moves]:
    """And the moves after it. Some of the game's moves may be missing, so the model says which."""
    rounds = in_rounds(instance.model.stages)
    together = next((each for each in rounds if moves[0] in each), moves[:1])
    return [x for x in moves if x in together], [x for x in moves if x not in together]


def players(instance: Instance, stages: Moves, later: Moves) -> list[Player]:
    """Each party's cost, with the later responses put in, and what it chooses."""
    found: list[Player] = []
    for stage in (each for each in stages if isinstance(each, Stage)):
        names = instance.every(stage.variables)
        own = after(instance, later, instance.formula(stage.objective))
        cost = search.Cost(instance, own if stage.sense == "minimize" else _negated(own), names)
        cost.conditions = _own_limits(instance, names, later)
        found.append((cost, [instance.coordinates[name] for name in names]))
    return found


def _negated(function: Function) -> Function:
    return lambda point, numbers: -function(point, numbers)


def _own_limits(instance: Instance, names: Sequence[str], later: Moves) -> list[Condition]:
    """A limit on a later party's variable is met by its response, not by this choice."""
    responses = instance.limits_on(instance.every(x for each in later for x in each.variables))
    return [each for each in instance.limits_on(names) if each not in responses]


def played(instance: Instance, moves: Moves, point: Point, numbers: Arithmetic) -> Point:
    """The point once these moves have been made. The search for each starts at its old value."""
    if not moves:
        return point
    now, later = first_round(instance, moves)
    record, numbers.branches = numbers.branches, []
    try:
        if isinstance(now[0], Equilibrium):
            point = _balanced(instance, now[0], later, point, numbers)
        else:
            point, inside = _chosen(instance, players(instance, now, later), point, numbers)
            record.append(inside)
    finally:
        numbers.branches = record
    return played(instance, later, point, numbers)


def after(instance: Instance, moves: Moves, function: Function) -> Function:
    if not moves:
        return function
    return lambda point, numbers: function(played(instance, moves, point, numbers), numbers)


def _balanced(
    instance: Instance, move: Equilibrium, later: Moves, point: Point, numbers: Arithmetic
) -> Point:
    name = instance.every(move.variables)[0]
    residual = after(instance, later, instance.formula(gap(*move.equation.args)))
    rough = {x: float(value) for x, value in point.items()}
    grid = spread(instance.coordinates[name], rough)

    def curve(x: float) -> float:
        return residual(rough | {name: x}, FLOATS)

    found = list(islice(roots(curve, grid), 2)) or [root(curve, grid)]
    if len(found) > 1:
        raise CannotTell
    point = solved(lambda p, n: [residual(p, n)], point | {name: found[0]}, [name], numbers)
    if not instance.contains(point, numbers, _own_limits(instance, [name], later)):
        raise NoResponse
    return point


def _sought(rivals: Sequence[Player], point: Point) -> tuple[Point, bool]:
    """A point that no party leaves, in floats, and whether Newton's method has refined it."""
    guess = landscape.newton(rivals, point)
    for _ in range(MOST_TURNS):
        if guess and all(_stays(each, guess) for each in rivals):
            return guess, True
        before, attained = point, True
        for cost, coordinates in rivals:
            found = search.best(cost, point, coordinates)
            point, attained = found.point, attained and found.attained
        if not attained and (len(rivals) == 1 or landscape.coincide(point, before, list(point))):
            break
        guess = landscape.newton(rivals, point)
        if len(rivals) == 1:
            if guess and not search.is_better(found.cost, cost(guess)):
                return guess, True
            # Along the axes, a saddle looks like a minimum.
            if (
                sum(not x.integer and point[x.name] not in limits(x, point) for x in coordinates)
                < 2
            ):
                return point, False
            break
    raise NoResponse


def _stays(player: Player, point: Point) -> bool:
    cost, coordinates = player
    level, scans = cost(point), (search.along(cost, point, x, refined=True) for x in coordinates)
    mixed = len(coordinates) > 1 and any(each.integer for each in coordinates)
    if mixed and search.is_better(search.best(cost, point, coordinates).cost, level):
        return False
    return all(each.attained and not search.is_better(each.cost, level) for each in scans)


def _chosen(
    instance: Instance, rivals: Sequence[Player], point: Point, numbers: Arithmetic
) -> tuple[Point, tuple[str, ...]]:
    """The choices of one round, and those of its coordinates that sit on no bound."""
    found, refined = _sought(rivals, {x: float(value) for x, value in point.items()})
    chosen = [(cost.function, each) for cost, coordinates in rivals for each in coordinates]
    ends = {}
    for _, each in chosen:
        value, (low, high) = found[each.name], limits(each, found)
        if end := each.lower if value == low else each.upper if value == high else None:
            ends[each.name] = end.value

    def on_bounds(at: Point, numbers: Arithmetic) -> Point:
        at = dict(at)
        for name, end in ends.items():
            at[name] = end(at, numbers)
        return at

    free = [
        (cost.function, [x.name for x in own if not (x.integer or x.name in ends)])
        for cost, own in rivals
    ]

    def slopes(at: Point, numbers: Arithmetic) -> list[Real]:
        at = on_bounds(at, numbers)
        return [x for cost, names in free for x in gradient(cost, names, at, numbers)]

    inside = [name for _, names in free for name in names]
    point = point | {each.name: numbers.real(found[each.name]) for _, each in chosen}
    if inside and (numbers.precise or not refined):
        point = solved(slopes, point, inside, numbers)
    point = on_bounds(point, numbers)
    if not all(instance.contains(point, numbers, cost.conditions) for cost, _ in rivals):
        raise CannotTell
    for function, each in chosen if numbers.precise else ():
        if not each.integer:
            _check_clear_of_kink(function, each, point, numbers)
    return point, tuple(inside)


def _check_clear_of_kink(
    cost: Function, coordinate: Coordinate, point: Point, numbers: Arithmetic
) -> None:
    """A response has a kink where a bound just begins to bind."""
    name, x = coordinate.name, point[coordinate.name]
    for end, inwards in ((coordinate.lower, 1), (coordinate.upper, -1)):
        step = inwards * (abs(x) or numbers.one) * NEAR
        if end and end.closed and abs(x - end.value(point, numbers)) < abs(step):
            here, near, far = (cost(point | {name: x + k * step}, numbers) for k in range(3))
            if not 0 < far - here < 3 * (near - here):
                raise CannotTell
