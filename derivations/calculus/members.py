"""An indexed model restated with scalar symbols, for sets of any size.

Whatever is free of the index is taken out of each sum, and what is left of the sum becomes a
parameter. That forgets how the sums are tied to each other, so what is true of the scalar model
is true for every size; what is false there need not be false for any.
"""

import copy
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp

from derivations.calculus.terms import Terms, collect
from derivations.calculus.written_out import rebuilt, rewritten, written_out
from derivations.model.entries import Entry
from derivations.model.expressions import Named, unfold
from derivations.model.model import Model
from derivations.model.quantities import Bound, Quantity, identifier
from derivations.model.sums import Total, total

LowerBound = Callable[[sp.Expr], Bound | None]  # of one member's term: zero, open or closed


class Inseparable(Exception):
    """A variable cannot be taken out of a sum. The argument is the term that holds it."""


@dataclass(frozen=True)
class Summed:
    """`value` is the sum of `term` over an index. It is the same whichever member is in sight."""

    index: str
    term: sp.Expr
    value: sp.Expr


@dataclass(frozen=True)
class AnySize:
    model: Model  # its indexed symbols are those of any one member
    entry: Entry | None
    meanings: dict[sp.Symbol, sp.Expr]  # of the new parameters
    summands: list[sp.Expr]  # each has to be defined, for its sum to be
    own_terms: list[sp.Expr]  # one member's term of each sum on the model's own side
    printed_terms: list[sp.Expr]  # the same in what is claimed, before anything is taken out
    sums: list[Summed]  # those that the author wrote, and those that they were split into

    def restored(self, expression: sp.Basic) -> sp.Basic:
        return expression.xreplace(self.meanings)


def fresh(model: Model, stem: str, taken: Collection[sp.Symbol] = ()) -> sp.Symbol:
    """A symbol whose name the model does not use."""
    names = [*map(str, (*model.quantities, *taken)), *model.tables]
    names += [each.name for each in (*model.definitions, *model.outputs)]
    used = set(map(identifier, names))
    candidates = (f"{stem}_{number}" for number in range(1, len(used) + 2))
    return sp.Symbol(next(name for name in candidates if name not in used), real=True)


def any_size(
    model: Model, entry: Entry | None = None, lower: LowerBound = lambda _: None
) -> AnySize:
    """The variables that `entry` moves stay in sight; without one, all of them do."""
    moving = [each.symbol for each in model.variables]
    if entry:
        moving = [*entry.claim.variables, *entry.claim.stationary]
    sums = _Sums(model, frozenset(moving), lower)
    scalar = copy.copy(model)
    scalar.terms = {name: sums.opened(term) for name, term in model.terms.items()}
    scalar.assumptions = rewritten(model.assumptions, sums.opened)
    scalar.constraints = rewritten(model.constraints, sums.opened)
    scalar.stages = rewritten(model.stages, sums.opened)
    quantities = [replace(rewritten(x, sums.opened), over=()) for x in model.quantities.values()]
    scalar.lead_times = [replace(each, over=()) for each in model.lead_times]
    claim = entry and rewritten(entry, sums.opened)
    own, printed = (
        [sums.opened(x.body) for each in side for x in sorted(each.atoms(Total), key=str)]
        for side in _sides(model, entry)
    )
    scalar.definitions = [
        replace(each, expression=sums.done.get(each.expression, each.expression), over=())
        for each in model.definitions
        if isinstance(sums.done.get(each.expression), Named) or not each.expression.has(Total)
    ]
    scalar.quantities = {each.symbol: each for each in (*sums.parameters, *quantities)}
    scalar.indices, scalar.outputs, scalar.entries = {}, [], []
    _add_examples(scalar, model, sums.meanings)
    summands, known = list(dict.fromkeys(sums.summands)), list(dict.fromkeys(sums.known))
    return AnySize(scalar, claim, sums.meanings, summands, own, printed, known)


def _sides(model: Model, entry: Entry | None) -> tuple[list[sp.Basic], list[sp.Basic]]:
    """The model's own side of a claim, and the printed one."""
    if entry is None:
        return [], []
    claim = entry.claim
    function = (model.terms.values() if claim.of is None else [claim.of]) if claim.moving else []
    own, printed = (
        [vars(claim)[x] for x in names if x in vars(claim)]
        for names in (["actual"], ["printed", "relation"])
    )
    return [*function, *own], printed


def _add_examples(scalar: Model, model: Model, meanings: dict[sp.Symbol, sp.Expr]) -> None:
    """The first member's data, and those sums that the data determine."""
    scalar.examples, scalar.example_tables = {}, {}
    for name, lists in model.example_tables.items():
        whole = written_out(model, example=name)
        known = whole.model.examples[name]
        values = {
            x: unfold(whole.first(meanings.get(x, x))).xreplace(known) for x in scalar.quantities
        }
        scalar.examples[name] = {x: value for x, value in values.items() if value.is_Rational}
        scalar.example_tables[name] = {
            table: lists[table][0] if lead.over else lists[table]
            for lead in model.lead_times
            for table in lead.tables
            if table in lists
        }


class _Sums:
    def __init__(self, model: Model, moving: frozenset[sp.Symbol], lower: LowerBound) -> None:
        self.model, self.moving, self.lower = model, moving, lower
        self.indexed = {x for x, each in model.quantities.items() if each.over}
        self.parameters: list[Quantity] = []
        self.meanings: dict[sp.Symbol, sp.Expr] = {}
        self.summands: list[sp.Expr] = []
        self.known: list[Summed] = []
        self.done: dict[sp.Basic, sp.Basic] = {}
        # For each index, independent summands in echelon form: a pivot, their terms, their sum.
        self.bases: dict[str, list[tuple[sp.Expr, Terms, sp.Expr]]] = {}

    def opened(self, node: sp.Basic) -> sp.Basic:
        if not node.has(Total):
            return node
        if node not in self.done:
            self.done[node] = self._opened(node)
        return self.done[node]

    def _opened(self, node: sp.Basic) -> sp.Basic:
        if isinstance(node, Total):
            return self._sum(node, None)
        if isinstance(node, Named):
            inside = node.body
            body = self._sum(inside, node) if isinstance(inside, Total) else self.opened(inside)
            if body.is_Symbol and body.name == node.name:
                return body
            return Named(node.args[0], body, *(x for x in node.variables if body.has(x)))
        return rebuilt(node, list(map(self.opened, node.args)))

    def _sum(self, node: Total, named: Named | None) -> sp.Expr:
        if len(node.indices) > 1 or self.model.over(node):
            raise Inseparable(node)
        (index,) = node.indices
        running = {x for x in self.indexed if index in self.model.quantities[x].over}
        # An inner sum is the same in every term, even where it holds the member in sight.
        in_sight = self.moving & self.indexed
        inner = {x: sp.Dummy(real=True) for x in _outermost_sums(node.body) if x.has(*in_sight)}
        values = {symbol: self.opened(x) for x, symbol in inner.items()}
        body = self.opened(unfold(node.body).xreplace(inner) if inner else node.body)
        common, found = body.free_symbols - running, []
        for basis_term, summand in collect(body, common).items():
            factor, tied = basis_term.as_independent(*running, as_Add=False)
            if tied.free_symbols & common & {*self.moving, *values}:
                raise Inseparable(self._restored(tied.xreplace({y: x for x, y in inner.items()})))
            label = named if named is not None and summand * tied == body else None
            found.append(factor.xreplace(values) * self._of_members(summand * tied, index, label))
        self.known.append(Summed(index, body.xreplace(values), sp.Add(*found)))
        return sp.Add(*found)

    def _of_members(self, summand: sp.Expr, index: str, named: Named | None) -> sp.Expr:
        """A summand that is a combination of earlier ones gets the same of their sums."""
        self.summands.append(summand)
        basis = self.bases.setdefault(index, [])
        left, known = dict(collect(summand, summand.free_symbols)), sp.S.Zero
        for pivot, terms, value in basis:
            if ratio := left.get(pivot, sp.S.Zero) / terms[pivot]:
                left = _nonzero((x, left.get(x, 0) - ratio * terms.get(x, 0)) for x in left | terms)
                known += ratio * value
        if not left:
            return known
        number, summand = summand.as_content_primitive() if summand.is_Mul else (sp.S.One, summand)
        value = number * self._parameter(summand, index, named if number == 1 else None)
        basis.append((min(left, key=sp.default_sort_key), left, value - known))
        return value

    def _parameter(self, summand: sp.Expr, index: str, named: Named | None) -> sp.Expr:
        whole = total(self._restored(summand), [index], self.model.quantities)
        bound = Bound(sp.S.One, closed=True) if summand == 1 else self.lower(summand)
        own = summand if summand.free_symbols & self.moving else sp.S.Zero
        if own == 0 and named is not None:
            symbol, whole = sp.Symbol(named.name, real=True), named
        else:
            symbol = fresh(self.model, "Sigma", self.meanings)
        if own != 0 and bound:  # the others' share, and there may be no others
            bound = Bound(sp.S.Zero, closed=True)
        self.parameters.append(Quantity(symbol, "parameter", str(whole), lower=bound))
        self.meanings[symbol] = whole - self._restored(own)
        self.known.append(Summed(index, summand, own + symbol))
        return own + symbol

    def _restored(self, expression: sp.Expr) -> sp.Expr:
        return expression.xreplace(self.meanings)


def _outermost_sums(node: sp.Basic) -> list[Total]:
    parts = [] if isinstance(node := unfold(node), Total) else node.args
    return (
        [node] if isinstance(node, Total) else [x for each in parts for x in _outermost_sums(each)]
    )


def _nonzero(pairs: Iterable[tuple[sp.Expr, Any]]) -> Terms:
    return {basis_term: coefficient for basis_term, coefficient in pairs if coefficient != 0}
