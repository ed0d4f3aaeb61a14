"""A party's objective as a function of its move: the later parties respond, by search."""

from collections.abc import Sequence
from functools import partial

from derivations.crosscheck import search
from derivations.crosscheck.arithmetic import FLOATS, Arithmetic, CannotTell, NoValue, Point
from derivations.crosscheck.differences import Function, gradient, solved
from derivations.crosscheck.formulas import gap
from derivations.crosscheck.instance import Coordinate, Instance
from derivations.crosscheck.trials import limits, root, spread
from derivations.model.parts import Equilibrium, Stage

NEAR = 1e-5  # a search in floats cannot tell whether a bound this near binds


class NoResponse(NoValue):
    """The search found no best choice for a party. There may be one all the same."""


def played(
    instance: Instance, moves: Sequence[Stage | Equilibrium], point: Point, numbers: Arithmetic
) -> Point:
    """The point once these moves have been made."""
    if not moves:
        return point
    move, later = moves[0], moves[1:]
    names = instance.every(move.variables)
    stated = gap(*move.equation.args) if isinstance(move, Equilibrium) else move.objective
    sign = -1 if isinstance(move, Stage) and move.sense == "maximize" else 1
    own = after(instance, later, instance.formula(stated))
    record, numbers.branches = numbers.branches, []
    try:
        if isinstance(move, Equilibrium):
            point = _balanced(instance, own, names[0], point, numbers)
        else:
            point, ends = _chosen(instance, lambda p, n: sign * own(p, n), names, point, numbers)
            record.append(ends)
    finally:
        numbers.branches = record
    return played(instance, later, point, numbers)


def after(instance: Instance, moves: Sequence[Stage | Equilibrium], function: Function) -> Function:
    if not moves:
        return function
    return lambda point, numbers: function(played(instance, moves, point, numbers), numbers)


def _balanced(
    instance: Instance, residual: Function, name: str, point: Point, numbers: Arithmetic
) -> Point:
    rough = {x: float(value) for x, value in point.items()}
    grid = spread(instance.coordinates[name], rough)
    start = point | {name: root(lambda x: residual(rough | {name: x}, FLOATS), grid)}
    return solved(lambda p, n: [residual(p, n)], start, [name], numbers)


def _chosen(
    instance: Instance, cost: Function, names: list[str], point: Point, numbers: Arithmetic
) -> tuple[Point, tuple[str, ...]]:
    """The best choice, and those of its coordinates that sit on a bound."""
    coordinates = [instance.coordinates[name] for name in names]
    rough = {x: float(value) for x, value in point.items()}
    found = search.best(search.Cost(instance, cost, names), rough, coordinates)
    if not found.attained:
        raise NoResponse
    point, inside = dict(point), []
    for each in coordinates:
        value, (low, high) = found.point[each.name], limits(each, found.point)
        end = each.lower if value == low else each.upper if value == high else None
        point[each.name] = end.value(point, numbers) if end else numbers.real(value)
        inside += [] if end or each.integer else [each.name]
    point = solved(partial(gradient, cost, inside), point, inside, numbers) if inside else point
    if not instance.contains(point, numbers, instance.limits_on(names)):
        raise CannotTell
    for each in (each for each in coordinates if numbers.precise and not each.integer):
        _check_clear_of_kink(cost, each, point, numbers)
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
