"""An indexed model for sets of a given size, with a scalar symbol such as d[2] for each member."""

import copy
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, fields, is_dataclass, replace
from functools import partial
from itertools import product
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.core.symbol import Str
from sympy.functions.elementary.piecewise import ExprCondPair

from derivations.errors import ModelError
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.expressions import Named
from derivations.model.lead_time import COMPONENT
from derivations.model.model import Model
from derivations.model.sums import Total

Place = dict[str, int]  # a member of each index, counted from 1


def rewritten(value: Any, change: Callable[[sp.Basic], sp.Basic]) -> Any:
    """A copy of a record, claim or collection, with `change` applied to each formula in it."""
    if isinstance(value, sp.Basic):
        return change(value)
    if isinstance(value, list | tuple):
        return type(value)(rewritten(each, change) for each in value)
    if isinstance(value, dict):
        return {key: rewritten(each, change) for key, each in value.items()}
    if isinstance(value, claims.Claim):
        claim = copy.copy(value)
        vars(claim).update(rewritten(vars(value), change))
        return claim
    if is_dataclass(value) and not isinstance(value, type):
        parts = {each.name: getattr(value, each.name) for each in fields(value) if each.init}
        return replace(value, **rewritten(parts, change))
    return value


def rebuilt(node: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    """A relation is left unevaluated, but for a branch's condition, which SymPy needs settled."""
    if isinstance(node, ExprCondPair):
        settled = {x: x.func(*x.args) for x in parts[1].atoms(Relational)}
        return node.func(parts[0], parts[1].xreplace(settled))
    return node.func(*parts, **({"evaluate": False} if isinstance(node, Relational) else {}))


def _keeping_poles(node: sp.Basic, parts: list[sp.Basic]) -> sp.Basic:
    """With one member, a / sum(a) would cancel to 1, which has a value at a = 0."""
    found = rebuilt(node, parts)
    if (node.is_Add or node.is_Mul or node.is_Pow) and _restricted(*parts) - _restricted(found):
        named = [x if x.is_number else Named(Str(f"({x})"), x) for x in parts]
        return node.func(*named)
    return found


def _restricted(*nodes: sp.Basic) -> set[sp.Expr]:
    """What stands under a fraction line, a root or a logarithm."""
    calls = [x for each in nodes for x in each.atoms(sp.Pow, sp.log)]
    return {x.args[0] for x in calls if not (x.is_Pow and x.exp.is_Integer and x.exp > 0)}


def member_name(name: str, over: tuple[str, ...], place: Place) -> str:
    return name + "".join(f"[{place[index]}]" for index in over if index != COMPONENT)


@dataclass
class WrittenOut:
    original: Model
    sizes: Mapping[str, int]

    def __post_init__(self) -> None:
        self.model = self._model()

    def places(self, over: tuple[str, ...]) -> Iterator[Place]:
        """The other indices stay at their first member, which is as good as any."""
        over = tuple(index for index in over if index != COMPONENT)
        for members in product(*(range(1, self.sizes[index] + 1) for index in over)):
            yield dict.fromkeys(self.sizes, 1) | dict(zip(over, members, strict=True))

    def first(self, node: sp.Basic) -> sp.Basic:
        return self.at(dict.fromkeys(self.sizes, 1), node)

    def every(self, *nodes: sp.Basic, but_not_over: tuple[str, ...] = ()) -> tuple[sp.Basic, ...]:
        return tuple(
            self.at(place, node)
            for node in nodes
            for place in self.places(
                tuple(x for x in self.original.over(node) if x not in but_not_over)
            )
        )

    def at(self, place: Place, node: sp.Basic) -> sp.Basic:
        model = self.original
        if node in model.quantities:
            over = model.quantities[node].over
            return sp.Symbol(member_name(node.name, over, place), real=True)
        if isinstance(node, Total):
            moves = ({x: inner[x] for x in node.indices} for inner in self.places(node.indices))
            return sp.Add(*(self.at(place | move, node.body) for move in moves))
        if isinstance(node, Named):
            body = self.at(place, node.body)
            variables = [x for x in self.every(*node.variables) if body.has(x)]
            return Named(Str(member_name(node.name, model.over(node), place)), body, *variables)
        if not node.args:
            return node
        return _keeping_poles(node, [self.at(place, each) for each in node.args])

    def entry(self, entry: Entry) -> Entry:
        return replace(
            entry,
            claim=self._claim(entry.claim),
            given=self.every(*entry.given),
            ignoring=self.every(*entry.ignoring),
        )

    def _claim(self, claim: Any) -> Any:
        found = rewritten(claim, self.first)
        # One member's function is judged in that member's variables.
        own = () if claim.of is None else self.original.over(claim.of)
        if claim.joint or not claim.about_range:  # one member's optimum takes the others as given
            found.stationary = self.every(*claim.stationary, but_not_over=own)
        if claim.joint:
            found.variables = self.every(*claim.variables, but_not_over=own)
        for name, value in vars(claim).items():
            if isinstance(claim, claims.Limit) and name == "when":  # one member moves
                found.when = {self.first(x): self.first(end) for x, end in value.items()}
            elif isinstance(value, dict):
                setattr(found, name, self._values(value))
            elif isinstance(value, claims.Claim):
                setattr(found, name, self._claim(value))
        return found

    def _values(self, values: Mapping[sp.Symbol, Any]) -> dict[sp.Symbol, Any]:
        """A list gives each member's value. One formula, or a tuple of choices, serves them all."""
        found = {}
        for x, value in values.items():
            over = self.original.quantities[x].over if x in self.original.quantities else ()
            for place in self.places(over):
                picked = self._picked(x.name, value, over, place)
                found[self.at(place, x)] = rewritten(picked, partial(self.at, place))
        return found

    def _picked(self, name: str, value: Any, over: tuple[str, ...], place: Place) -> Any:
        for index in over:
            if isinstance(value, list):
                if len(value) != self.sizes[index]:
                    raise ModelError(f"{name} needs {self.sizes[index]} values, one for each.")
                value = value[place[index] - 1]
        return value

    def _model(self) -> Model:
        model, scalar = self.original, copy.copy(self.original)

        def each_member(record: Any, **changes: Any) -> Iterator[tuple[Any, Place]]:
            for place in self.places(record.over):
                yield replace(rewritten(record, partial(self.at, place)), over=(), **changes), place

        def renamed(records: list[Any]) -> list[Any]:
            return [
                replace(member, name=member_name(each.name, each.over, place))
                for each in records
                for member, place in each_member(each)
            ]

        scalar.quantities = {
            member.symbol: member for x in model.quantities.values() for member, _ in each_member(x)
        }
        scalar.lead_times = [
            replace(member, tables=tuple(member_name(x, lead.over, place) for x in lead.tables))
            for lead in model.lead_times
            for member, place in each_member(lead)
        ]
        scalar.definitions, scalar.outputs = renamed(model.definitions), renamed(model.outputs)
        scalar.constraints = renamed(model.constraints)
        scalar.assumptions = list(self.every(*model.assumptions))
        scalar.false_poles = list(self.every(*model.false_poles))
        scalar.terms = rewritten(model.terms, self.first)
        scalar.stages = [
            replace(new, variables=self.every(*old.variables)) if hasattr(old, "party") else new
            for old, new in zip(model.stages, rewritten(model.stages, self.first), strict=True)
        ]
        scalar.indices, scalar.entries, scalar.examples, scalar.example_tables = {}, [], {}, {}
        for name in model.examples:
            scalar.examples[name], scalar.example_tables[name] = self._example(name)
        return scalar

    def _example(self, name: str) -> tuple[dict[sp.Symbol, sp.Rational], dict[str, Any]]:
        """Where the example has too few members, they are repeated."""
        model, values, tables = self.original, dict(self.original.examples[name]), {}
        for key, lists in model.example_tables[name].items():
            axes = tuple(index for index in model.axes[key] if index != COMPONENT)
            for place in self.places(axes):
                value = lists
                for index in axes:
                    value = value[(place[index] - 1) % len(value)]
                if key in model.tables:
                    tables[member_name(key, axes, place)] = value
                else:
                    values[sp.Symbol(member_name(key, axes, place), real=True)] = value
        return values, tables


def written_out(model: Model, size: int = 1, *, example: str | None = None) -> WrittenOut:
    """Each set has its size in `example`, or else `size` members."""
    sizes = dict.fromkeys(model.indices, size)
    for key, value in model.example_tables.get(example or "", {}).items():
        for index in (each for each in model.axes[key] if each != COMPONENT):
            sizes[index], value = len(value), value[0]
    return WrittenOut(model, sizes)
