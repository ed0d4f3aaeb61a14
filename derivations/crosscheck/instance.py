"""The domain of a claim as it was declared, with each index set at one size."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace

import sympy as sp
from sympy.core.relational import Relational

from derivations.crosscheck.arithmetic import COMPARE, Arithmetic, NoValue, Point
from derivations.crosscheck.formulas import Formula, Members, Place, formula, gap
from derivations.model.entries import Entry
from derivations.model.model import Model
from derivations.model.quantities import Bound, Quantity


@dataclass(frozen=True)
class End:
    value: Formula
    closed: bool


@dataclass(frozen=True)
class Coordinate:
    name: str
    role: str
    lower: End | None
    upper: End | None
    integer: bool


@dataclass(frozen=True)
class Condition:
    gap: Formula
    operator: str
    when: "Condition | None" = None

    def holds(self, point: Point, numbers: Arithmetic) -> bool:
        """A condition that has no value is not met."""
        if self.when and not self.when.holds(point, numbers):
            return True
        try:
            return COMPARE[self.operator](self.gap(point, numbers), 0)
        except NoValue:
            return False


class Instance:
    """A point of it gives a value to each of `coordinates`; d[2] is a member of d."""

    def __init__(
        self, model: Model, entry: Entry | None = None, sizes: Mapping[str, int] | int = 1
    ) -> None:
        self.model = model
        sizes = dict.fromkeys(model.indices, sizes) if isinstance(sizes, int) else sizes
        indexed = tuple((x.name, x.over) for x in model.quantities.values() if x.over)
        self.members = Members(tuple(sizes.items()), indexed)
        self.coordinates: dict[str, Coordinate] = {}
        self.conditions: list[Condition] = []
        given, ignored = (entry.given, entry.ignoring) if entry else ((), ())
        used = sp.Tuple(*given, *(entry.claim.expressions() if entry else ())).free_symbols
        real = entry.claim.taken_as_real if entry else ()
        for each in model.quantities.values():
            if each.role != "random" or each.symbol in used:
                each = each.without(ignored)
                self._declare(_as_real(each) if each.symbol in real and each.integer else each)
        self.require(each for each in model.assumptions if each not in ignored)
        for constraint in model.constraints:
            self.require([constraint.relation], constraint.when)
        for other in entry.alongside if entry else ():
            self.share_parameters(other)
        marked = entry.marked(model) if entry else {}
        self.require(each for each in given if not each.has(*marked))
        # What is given of the optima picks among the points of the domain.
        self.selection = [
            Condition(self.formula(gap(*x.args)), x.rel_op) for x in given if x.has(*marked)
        ]

    def forget(self, names: Collection[str]) -> None:
        """Drop these coordinates, and the conditions on them."""
        dropped = self.limits_on(names)
        self.conditions = [each for each in self.conditions if each not in dropped]
        self.coordinates = {x: each for x, each in self.coordinates.items() if x not in names}

    def share_parameters(self, other: Model, ignored: Collection[sp.Basic] = ()) -> None:
        data = {x: each for x, each in other.quantities.items() if each.role == "parameter"}
        for each in data.values():
            self._declare(each.without(ignored))
        kept = [each for each in other.assumptions if each not in ignored]
        self.require(each for each in kept if each.free_symbols <= set(data))

    def _declare(self, quantity: Quantity) -> None:
        for place in self.members.places(quantity.over):
            lower, upper = (
                End(self.formula(bound.value, place), bound.closed) if bound else None
                for bound in (quantity.lower, quantity.upper)
            )
            name = self.members.name(quantity.name, place)
            new = Coordinate(name, quantity.role, lower, upper, quantity.integer)
            known = self.coordinates.get(name, new)
            self.coordinates[name] = replace(known, integer=known.integer or new.integer)
        self.require(quantity.conditions)

    def require(self, relations: Iterable[Relational], when: Relational | None = None) -> None:
        """Each relation holds for every member."""
        switch = None if when is None else Condition(self.formula(gap(*when.args)), when.rel_op)
        for each in relations:
            self.conditions += [
                Condition(self.formula(gap(*each.args), place), each.rel_op, switch)
                for place in self.members.places(self.model.over(each))
            ]

    def formula(self, expression: sp.Basic, place: Place | None = None) -> Formula:
        """A free index stands for its first member."""
        return formula(expression, self.members, place or self.members.first)

    def first(self, symbols: Iterable[sp.Symbol]) -> list[str]:
        return [self.members.name(x.name, self.members.first) for x in symbols]

    def every(self, symbols: Iterable[sp.Symbol], but_not_over: Collection[str] = ()) -> list[str]:
        return [
            self.members.name(x.name, place)
            for x in symbols
            for place in self.members.places(
                tuple(index for index in self.model.over(x) if index not in but_not_over)
            )
        ]

    def limits_on(self, names: Iterable[str]) -> list[Condition]:
        moved = set(names)
        return [
            each
            for each in self.conditions
            if each.gap.names & moved or (each.when and each.when.gap.names & moved)
        ]

    def contains(
        self, point: Point, numbers: Arithmetic, conditions: list[Condition] | None = None
    ) -> bool:
        """With `conditions`, the others are known to hold."""
        if conditions is None:
            integer = [point[each.name] for each in self.coordinates.values() if each.integer]
            if any(numbers.add(x, -numbers.nearest(x)) for x in integer):
                return False
        tested = self.conditions if conditions is None else conditions
        return all(each.holds(point, numbers) for each in tested)

    def grazes(
        self, point: Point, numbers: Arithmetic, conditions: list[Condition] | None = None
    ) -> bool:
        """Whether the error of a root could have put the point on either side of a border."""
        unequal = [each for each in self.conditions if each.operator != "=="]
        for each in unequal if conditions is None else conditions:
            with suppress(NoValue):
                if 0 < abs(each.gap(point, numbers)) < numbers.small(1 / 3):
                    return True
        return False


def _as_real(count: Quantity) -> Quantity:
    from_one = count.lower == Bound(sp.S.One, closed=True)
    lower = Bound(sp.S.Zero, closed=False) if from_one else count.lower
    return replace(count, integer=False, lower=lower)


def example_point(model: Model, example: str) -> dict[str, sp.Rational]:
    """An example's values by the names of coordinates."""
    found = {x.name: value for x, value in model.typical_point(example).items()}
    lists = dict(model.example_tables[example])
    while lists:
        name, value = lists.popitem()
        if isinstance(value, list):
            lists |= {f"{name}[{k}]": each for k, each in enumerate(value, 1)}
        else:
            found[name] = value
    return found


def sizes_in(model: Model, names: Collection[str]) -> dict[str, int]:
    """The sizes of the index sets, from the names of a point's coordinates.

    A set over which no symbol runs is as large as the largest of the others.
    """
    sizes: dict[str, int] = {}
    over = {each.name: each.over for each in model.quantities.values()}
    for name in names:
        label, *members = name.partition("]'")[0].replace("]", "").split("[")
        for index, member in zip(over.get(label, ()), members, strict=False):
            sizes[index] = max(sizes.get(index, 1), int(member))
    return {index: sizes.get(index, max(sizes.values(), default=1)) for index in model.indices}
