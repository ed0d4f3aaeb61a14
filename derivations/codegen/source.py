"""A plan as the source of a standalone module."""

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import sympy as sp

from derivations.calculus.derivatives import derivative, gradient, hessian
from derivations.calculus.terms import collect, tidy
from derivations.codegen.checks import box_requirements
from derivations.codegen.constants import Constants
from derivations.codegen.curvature import elimination, expansion, first_guess
from derivations.codegen.explicit import Explicit
from derivations.codegen.layout import filled, statement
from derivations.codegen.plan import Plan
from derivations.codegen.printer import SCIPY_HELPERS, Printer
from derivations.codegen.wording import docstring_text, steps
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.model.quantities import Bound, Quantity, identifier
from derivations.rendering import render

REACH = sp.Symbol("_reach", positive=True)
# Next to a finite open bound, the gap that stands in for "no gap": 1e-13 of it at full reach.
GAP = REACH ** sp.Rational(-13, 50)


@dataclass(frozen=True)
class Body:
    """Assignments, and then the code of some results."""

    lines: list[str]
    results: list[str]


@dataclass(frozen=True)
class Coordinate:
    name: str
    low: str
    high: str
    open_low: bool
    open_high: bool
    grid: str
    falls: str  # how a reason words the approach to each end
    rises: str


def solver_source(model: Model, plan: Plan) -> str:
    return _Writer(model, plan).source()


def template_values(model: Model, printer: Printer, plan_steps: Sequence[Prose]) -> dict[str, Any]:
    """What every solver's template is given."""
    return {
        "model": model,
        "steps": plan_steps,
        "parameters": [identifier(each.name) for each in model.parameters],
        "variables": [identifier(each.name) for each in model.variables],
        "integer_names": [identifier(each.name) for each in model.variables if each.integer],
        "output_names": [identifier(each.name) for each in model.outputs],
        "segment": [identifier(x.name) for x in model.quantities.values() if x.derived],
        "axes": {identifier(name): axes for name, axes in model.axes.items()},
        "lead": model.crashing,
        "helpers": printer.helpers,
        "SCIPY_HELPERS": SCIPY_HELPERS,
        "np": printer.numpy,
        "identifier": identifier,
        "statement": statement,
        "filled": filled,
        "text": docstring_text,
        "comment": lambda words, margin: docstring_text(words, f"{margin}# "),
        "literal": repr,
        "literals": lambda words: "".join(f"{word!r}, " for word in words),
    }


def _end(variable: Quantity, bound: Bound | None) -> str:
    """In logarithms, zero is as far away as infinity."""
    if bound is None or (variable.positive and bound.value == 0):
        return "far"
    return "closed" if bound.closed else "open"


class _Writer:
    def __init__(self, model: Model, plan: Plan) -> None:
        self.model, self.plan = model, plan
        self.printer = Printer(model)
        self.constants = Constants(plan.box.symbols)
        box = plan.box
        self.coordinates = {
            x.symbol: self._coordinate(x, box.origin[x.symbol]) for x in box.coordinates
        }

    def source(self) -> str:
        model, plan, box = self.model, self.plan, self.plan.box
        variables = [each.symbol for each in model.variables]
        cost = sp.Add(
            *(
                w * shape
                for shape, w in collect(box.cost, box.symbols, expand=False).items()
                if shape != 1
            )
        )
        names = sp.numbered_symbols("_t", start=1, real=True)
        formulas = [line for each in plan.formulas for line in self._formula(each, names)]
        values: dict[str, Any] = {
            "formulas": formulas,
            "cost": self._lifted([cost]),
            "slopes": self._lifted([derivative(cost, each.symbol) for each in plan.reals]),
            "guarantee": None if plan.guarantee is None else self._lifted(plan.guarantee).results,
            "response": None if plan.response is None else self._lifted([plan.response]),
            "guess": self._lifted([plan.guess]).results[0],
            "policy": self._body(list(box.policy.values())),
            "terms": self._body(list(model.terms.values())),
            "outputs": self._body([each.expression for each in model.outputs]),
            "gradient": self._body(
                [tidy(x, variables) for x in gradient(model.objective, variables)]
            ),
            "hessian": self._body(
                [tidy(x, variables) for row in hessian(model.objective, variables) for x in row]
            ),
            "checks": box_requirements(model, box, self.printer),
        }
        searched = [*plan.integers, *plan.reals]
        values["newton"] = self._local(cost, searched) if plan.tries_newton else None
        if plan.tries_newton:
            guesses = first_guess(plan)
            values["guesses"] = [
                self.printer.code(self.constants.lifted(guesses.get(x.symbol, sp.S.Zero)))
                for x in searched
            ]
            values["searched"] = [
                (x.positive, _end(x, x.lower), _end(x, x.upper)) for x in searched
            ]
        values["constants"] = self._body(list(self.constants.rows))
        return render(
            "solver/module.py.jinja",
            **values,
            lead_is_given=bool(model.crashing and model.crashing.time not in variables),
            probes=plan.probes,
            at_breakpoints=plan.at_breakpoints,
            coordinates=list(self.coordinates.values()),
            integers=[self.coordinates[each.symbol] for each in plan.integers],
            reals=[self.coordinates[each.symbol] for each in plan.reals],
            rounds=any(each.variable.integer for each in plan.formulas),
            **template_values(model, self.printer, steps(model, plan)),
        )

    def _body(self, expressions: Sequence[sp.Expr], names: Any = None) -> Body:
        names = names or sp.numbered_symbols("_t", start=1, real=True)
        return Body(*self.printer.block(expressions, names))

    def _lifted(self, expressions: Sequence[sp.Expr], names: Any = None) -> Body:
        return self._body([self.constants.lifted(each) for each in expressions], names)

    def _local(self, cost: sp.Expr, searched: list[Quantity]) -> Body:
        followers = [each.variable for each in self.plan.formulas]
        variables = [each.symbol for each in (*searched, *followers)]
        lifted = sp.Add(*map(self.constants.lifted, sp.Add.make_args(cost)))
        found = expansion(lifted, searched, followers)

        def give(x: sp.Symbol, bend: str) -> str:
            own = self.coordinates[x]
            self.printer.helpers.add("give")
            return f"_compliance({own.name}, {own.low}, {own.high}, {bend})"

        adapting, bends = elimination(
            list(found.bends), variables, variables[len(searched) :], give
        )
        code = " ".join(value for _, value in adapting).replace(")", " ").split()
        kept = variables[: len(searched)]
        used = [pair for pair in found.bends if bends[pair] in code or set(pair) <= set(kept)]
        body = self._body([found.cost, *found.slopes, *(found.bends[pair] for pair in used)])
        own_cost, *slopes = body.results[: len(searched) + 1]
        lines = [statement(f"{x} = ", self.printer.code(term)) for x, term in found.powers.items()]
        lines += body.lines
        assigned = zip(
            (bends[pair] for pair in used), body.results[len(searched) + 1 :], strict=True
        )
        lines += [statement(f"{name} = ", value) for name, value in (*assigned, *adapting)]
        rows = (
            ", ".join(bends.get((y, x), "0.0") for y in kept[: i + 1]) for i, x in enumerate(kept)
        )
        return Body(lines, [own_cost, f"[{', '.join(slopes)}]", f"[[{'], ['.join(rows)}]]"])

    def _coordinate(self, quantity: Quantity, own: Quantity) -> Coordinate:
        def limit(bound: Bound | None, inward: int) -> str:
            if bound is None:
                value = -inward * REACH
            elif quantity.integer:
                value = (sp.ceiling if inward > 0 else sp.floor)(bound.value)
            else:
                gap = 0 if bound.closed else sp.Abs(bound.value) * GAP + 1 / REACH
                value = bound.value + inward * gap
            return self.printer.code(self.constants.lifted(value))

        lower, upper = quantity.lower, quantity.upper
        return Coordinate(
            name=self.printer.code(quantity.symbol),
            low=limit(lower, 1),
            high=limit(upper, -1),
            open_low=not (lower and lower.closed),
            open_high=not (upper and upper.closed),
            grid="between"
            if lower and upper
            else "above"
            if lower
            else "below"
            if upper
            else "anywhere",
            falls=f" as {own.name} " + (f"falls to {own.lower.value}" if own.lower else "falls"),
            rises=f" as {own.name} " + (f"rises to {own.upper.value}" if own.upper else "grows"),
        )

    def _formula(self, formula: Explicit, names: Any) -> list[str]:
        variable, numpy = formula.variable, self.printer.numpy
        own = self.coordinates[variable.symbol]
        x, limits = own.name, f"{own.low}, {own.high}"
        compared = variable.integer or not formula.single_valley
        flat = [] if formula.flat_if_zero is None else [formula.flat_if_zero]
        body = self._lifted([*formula.roots, *flat], names)
        roots, lines = (
            body.results[: len(formula.roots)],
            [f"    # {x}: {_FORMS[formula.form]}", *body.lines],
        )
        if flat:
            roots = [f"{numpy}.where({body.results[-1]} == 0, {numpy}.nan, {roots[0]})"]
        part, setup = "", []
        if compared:
            weights = self._lifted(list(formula.terms.values()), names)
            held = [next(names) for _ in formula.terms]
            setup = weights.lines + [
                statement(f"{w} = ", code) for w, code in zip(held, weights.results, strict=True)
            ]
            total = sp.Add(
                *(w * self.constants.lifted(s) for w, s in zip(held, formula.terms, strict=True))
            )
            part = f"lambda {x}: {self.printer.code(total)}"
        # Where the cost does not depend on the variable, its root is NaN and any value will do.
        spare = ", 1" if own.open_low and formula.remainder is None else ""
        if formula.single_valley:
            lines.append(statement(f"{x} = ", f"_clamp({roots[0]}, {limits}{spare})"))
            if variable.integer:
                self.printer.helpers.add("round")
                lines += [
                    "    if not _relaxed:",
                    *(textwrap.indent(each, "    ") for each in setup),
                ]
                lines += [statement(f"{x} = ", f"_round({part}, {x})", depth=2)]
            return lines
        self.printer.helpers.add("cheapest")
        whole = "not _relaxed" if variable.integer else "False"
        call = (
            f"_cheapest({part}, [{', '.join(roots)}], {limits}, {1 if spare else own.low}, {whole})"
        )
        return [*lines, *setup, statement(f"{x} = ", call)]


_FORMS = {
    "absent": "the cost does not depend on it",
    "monotone": "the slope never vanishes, so an end is best",
    "linear": "the first-order condition is linear",
    "two powers": "the first-order condition balances two powers",
    "quadratic": "the first-order condition is quadratic",
    "product": "the first-order condition is a product of simple factors",
    "tail": "the first-order condition fixes the chance of a shortage",
    "logarithm": "the first-order condition fixes its logarithm",
    "exponential": "the first-order condition fixes an exponential",
}
