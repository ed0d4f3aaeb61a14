"""The solver of a nonlinear model with an index set, for any number of members.

The cost is taken apart as R(x) + sum over j of s_j(x) * T_j, where x are the variables that
have no index and each T_j is a sum over the members. Given the weights s_j, each member is a
small problem of its own; given the sums T_j, so is the choice of x.
"""

import copy
from dataclasses import dataclass

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.members import fresh
from derivations.calculus.terms import collect, degree
from derivations.calculus.written_out import rewritten
from derivations.codegen.composite import (
    WEAKEST,
    Generate,
    Piece,
    composite_source,
    plain_model,
    signed,
)
from derivations.errors import Unsolvable
from derivations.model.expressions import Named, unfold
from derivations.model.model import Model
from derivations.model.parts import Definition
from derivations.model.prose import Prose, joined, listed
from derivations.model.quantities import Bound, Quantity, identifier
from derivations.model.sums import Total, total
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.prover import shows


@dataclass(frozen=True)
class _Link:
    """One s_j and T_j, with the symbols that stand for them in the two small problems."""

    shape: sp.Expr
    summand: sp.Expr
    weight: Quantity
    sum: Quantity


class _Split:
    def __init__(self, model: Model) -> None:
        self.model = model
        self.own = [each.symbol for each in model.variables if each.over]
        self.common = [each.symbol for each in model.variables if not each.over]
        self.data_sums: dict[sp.Symbol, sp.Expr] = {}
        self.added: list[Quantity] = []
        # Until their sums are closed, the bounds and assumptions that hold one are left out.
        self.whole = copy.copy(model)
        self.whole.assumptions = [each for each in model.assumptions if not each.has(Total)]
        self.declared = [
            each.without([c for c in each.conditions if c.has(Total)])
            for each in model.quantities.values()
        ]
        self.whole.assumptions, self.declared = rewritten(
            (model.assumptions, list(model.quantities.values())), self._closed
        )
        self.links: list[_Link] = []
        self.rest = self._take_apart()

    @property
    def quantities(self) -> list[Quantity]:
        return [*self.added, *self.declared]

    def _shows(self, expression: sp.Expr, wanted: signs.Signs) -> bool:
        domain = Domain.of(plain_model(self.whole, self.quantities, (), "minimize", expression))
        if expression.is_number:
            return domain.shows(expression, wanted)
        return shows(expression, wanted, domain.relaxed())

    def _parameter(self, stem: str, like: sp.Expr, name: str | None = None) -> Quantity:
        """It has the sign that `like` is proved to have."""
        positive = self._shows(like, signs.POSITIVE)
        signed = positive or self._shows(like, signs.NONNEGATIVE)
        lower = Bound(sp.S.Zero, closed=not positive) if signed else None
        symbol = fresh(self.model, stem, [each.symbol for each in self.added])
        symbol = symbol if name is None else sp.Symbol(name, real=True)
        self.added.append(Quantity(symbol, "parameter", lower=lower))
        return self.added[-1]

    def _closed(self, node: sp.Basic) -> sp.Basic:
        """With a parameter in place of each sum that holds data alone."""
        if not node.has(Total):
            return node
        inner = node.body if isinstance(node, Named) else node
        if isinstance(inner, Total) and not inner.has(*self.own, *self.common):
            if node not in self.data_sums.values():
                name = node.name if isinstance(node, Named) else None
                self.data_sums[self._parameter("sum", self._closed(inner.body), name).symbol] = node
            return next(x for x, meaning in self.data_sums.items() if meaning == node)
        if isinstance(node, Total):
            return node.with_body(self._closed(node.body))
        if isinstance(node, Named):
            return self._closed(node.body)
        return node.func(*map(self._closed, node.args))

    def _take_apart(self) -> sp.Expr:
        model, marker = self.model, sp.Dummy("marker")
        cost = self._closed(model.objective if model.sense == "minimize" else -model.objective)
        sums = cost.atoms(Total)
        if degree(cost.xreplace(dict.fromkeys(sums, marker)), [marker]) > 1 or any(
            each.body.has(Total) for each in sums
        ):
            raise Unsolvable(
                f"The members of {model.name} do not separate: a sum that holds a variable may "
                "be multiplied by a factor, but not stand in a function, a power or another sum."
            )
        member = derivative(cost.xreplace({x: marker * x.body for x in sums}), marker)
        rest = cost.xreplace(dict.fromkeys(sums, sp.S.Zero))
        for shape, summand in collect(member, self.common).items():
            if any(model.quantities[x].over for x in shape.free_symbols & set(model.quantities)):
                raise Unsolvable(
                    f"The members of {model.name} do not separate: {shape} is not a factor with "
                    "the index times one without."
                )
            if self._shows(shape, signs.NEGATIVE):
                shape, summand = -shape, -summand
            whole = self._parameter("sum", summand)
            rest += shape * whole.symbol
            if summand.has(*self.own):
                self.links.append(_Link(shape, summand, self._parameter("weight", shape), whole))
            else:
                body = summand.xreplace(self.data_sums)
                self.data_sums[whole.symbol] = total(body, list(model.indices), model.quantities)
        return rest

    def member(self, generate: Generate) -> Piece:
        cost = sp.Add(*(each.weight.symbol * each.summand for each in self.links))
        model = plain_model(self.whole, self.quantities, self.own, "minimize", cost)
        model.outputs = [Definition(x.sum.name, x.summand, "", "") for x in self.links]
        model.definitions = [x for x in model.definitions if not x.expression.has(Total)]
        return Piece.of(
            generate,
            signed(model),
            "_member",
            "One member's choice, given the weights of its terms",
        )

    def centre(self, generate: Generate) -> Piece:
        shared = copy.copy(self.whole)  # what is assumed of each member would bring its data in
        indexed = [each.symbol for each in self.declared if each.over]
        shared.assumptions = [each for each in shared.assumptions if not each.has(*indexed)]
        model = plain_model(shared, self.quantities, self.common, "minimize", self.rest)
        return Piece.of(
            generate,
            signed(model),
            "_centre",
            "The choice that the members share, given their sums",
        )


def _check(model: Model) -> None:
    if len(model.indices) > 1:
        raise Unsolvable(f"{model.name} is not linear, so its solver can have one index set only.")
    if (lead := model.crashing) and not lead.over:
        raise Unsolvable(f"In a model with an index set, {lead.time} needs that index too.")
    variables = {each.symbol: each for each in model.variables}
    for each in model.variables:
        for bound in each.bounds:
            moving = [variables[x] for x in bound.value.free_symbols & set(variables)]
            summed = any(x.has(*variables) for x in unfold(bound.value).atoms(Total))
            if summed or any(x.over != each.over for x in moving):
                raise Unsolvable(
                    f"The members of {model.name} do not separate: {each.name} has the bound "
                    f"{bound.value}, which ties them together."
                )


def member_solver(model: Model, generate: Generate) -> tuple[str, list[Prose]]:
    _check(model)
    split = _Split(model)
    member = split.member(generate) if split.own else None
    centre = split.centre(generate) if split.common else None
    links, positive = split.links, all(each.weight.positive for each in split.links)
    search = "none"
    if any(each.shape != 1 for each in links) and not (len(links) == 1 and positive):
        search = "frontier" if len(links) == 2 and positive else "starts"
    steps = _steps(split, member, centre, search)
    formulas = {"_data_sums": ("The sums that hold data alone.", list(split.data_sums.values()))}
    if search != "none":
        shapes = [each.shape.xreplace(split.data_sums) for each in links]
        formulas["_weights"] = "What the members' sums are multiplied by.", shapes
    source = composite_source(
        model,
        "solver/members.py.jinja",
        [each for each in (member, centre) if each],
        steps,
        formulas,
        member=member,
        centre=centre,
        search=search,
        data_sums=[identifier(x.name) for x in split.data_sums],
        links=links,
    )
    return source, steps


def _steps(split: _Split, member: Piece | None, centre: Piece | None, search: str) -> list[Prose]:
    steps, shapes = [], listed([each.shape for each in split.links])
    if search == "frontier":
        steps.append(
            Prose(
                "The members meet only in the ratio of the weights ",
                shapes,
                ". Search that ratio by branch and bound, with the steps below at each value; "
                "then repeat them until the weights settle.",
            )
        )
    elif search == "starts":
        words = ". From several values of them, repeat the steps below until they settle."
        steps.append(Prose("The members meet only in the weights ", shapes, words))
    for piece, whom, variables in (
        (member, "each member", split.own),
        (centre, "all together", split.common),
    ):
        if piece:
            choice = Prose(f"For {whom}, choose ", listed(variables), ".")
            steps.append(joined([choice, *piece.steps], " "))
    return [*steps, Prose(WEAKEST, " The search makes it local at best." * (search != "none"))]
