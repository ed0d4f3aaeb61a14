"""Draws the symbols, the function and the side conditions of a model."""

from dataclasses import replace
from fractions import Fraction

from hypothesis import strategies as st

from fuzz import ingredients, naive, optimised
from fuzz.description import Declaration, ModelText, Stage
from fuzz.syntax import tidy

OPPOSITE = {"minimize": "maximize", "maximize": "minimize"}


class Draft:
    """A model in the making. It declares every symbol, and those left unused are pruned later."""

    def __init__(self, draw, *, indexed, usual=False):
        self.draw = draw
        self.layout = self.pick(ingredients.LAYOUTS) if indexed else None
        self.declarations = [Declaration(each, "index") for each in "ij"]
        self.sense = self.pick(["minimize", "minimize", "maximize"])
        self.variables, self.calls, self.stages, self.other = ["x"], [], [], None
        self.member = self.objective = None
        self.slots = {each: each for each in "abnuvxy"}
        parameters = optimised.USUAL_PARAMETERS if usual else ingredients.PARAMETER_RANGES
        variables = optimised.USUAL_VARIABLES if usual else ingredients.VARIABLE_RANGES
        for handle in "ab":
            self.declare(handle, "parameter", *self.pick(parameters))
        self.declare("n", "parameter", *self.pick(ingredients.WHOLE_RANGES))
        uniform, mean, square = map(self.fill, self.pick(ingredients.UNIFORMS))
        self.slots |= {"mean": f"({mean})", "square": f"({square})"}
        for handle, distribution in (("u", uniform), ("v", self.fill(ingredients.MOMENTS))):
            self.declarations.append(Declaration(handle, "random", f'"", {distribution}'))
        for handle in "xy":
            self.declare(handle, *self.pick(variables))

    # Hypothesis mixes the constants of imported modules into its draws, but none below 100.
    # So a seed means the same cases whatever the toolkit's source holds.
    def pick(self, rows):
        return rows[self.draw(st.integers(0, len(rows) - 1))]

    def chance(self, percent):
        return self.draw(st.integers(0, 99)) >= 100 - percent

    def fill(self, template, **slots):
        return tidy(template.format(**(self.slots | slots)))

    def declared(self, handle):
        return next(each for each in self.declarations if each.handle == handle)

    def declare(self, handle, role, bounds, sample):
        over = self.layout.over.get(handle, "") if self.layout else ""
        if "{p}" in bounds:
            earlier = [x for x in self.declarations if x.sample and x.over in ("", over)]
            if earlier:
                limit = self.pick(earlier)
                bounds = bounds.format(p=limit.handle)
                value = naive.evaluated(sample.format(p=f"Rational({limit.sample})"), [])
                sample = naive.written(value)
            else:
                bounds, sample = "", "1"
        self.declarations.append(Declaration(handle, role, bounds, over, sample))

    def redeclare(self, handle, **changes):
        old = self.declared(handle)
        self.declarations[self.declarations.index(old)] = replace(old, **changes)

    def term(self, atoms, variable="x", **wanted):
        """With `curvature=1`, a term that looks convex; with `slope=-1`, one that seems to fall."""
        suited = [x for x in atoms if all(getattr(x, key) for key in wanted)]
        atom = self.pick(suited)
        body = self.fill(atom.template, x=variable)
        if self.chance(7):
            body = self.pick(ingredients.COMPOSITIONS).format(body)
        rare = self.chance(10)
        weight = self.fill(
            self.pick(ingredients.RARE_COEFFICIENTS if rare else ingredients.COEFFICIENTS)
        )
        signs = [getattr(atom, key) * sign for key, sign in wanted.items()] or [1, 1, -1]
        product = body if weight == "1" else f"({weight}) * ({body})"
        return product if self.pick(signs) > 0 else f"-({product})"

    def function(self, *, joint=False, **wanted):
        count = 1 if joint else self.pick([2, 1, 1])
        terms = [self.term(self.pick(ingredients.ATOMS), **wanted) for _ in range(count)]
        if joint:
            self.variables = ["x", "y"]
            terms.append(self.term(ingredients.POWERS, "y", **wanted))
            if self.chance(70):
                terms.append(self.term(ingredients.COUPLINGS, **wanted))
        return tidy(" + ".join(f"({each})" for each in terms))

    def solved(self, *, joint=False):
        """A function that suits the model's sense, and its root in x."""
        cost, root = self.pick(ingredients.SOLVED_WITH_Y if joint else ingredients.SOLVED)
        self.variables = ["x", "y"] if joint else ["x"]
        # A variable that the members share answers to the sums of their data.
        shared = self.layout and self.layout.over.get("x") != "i"
        pooled = {each: f"model.sum({each}, i)" for each in "ab"} if shared else {}
        return self.as_objective(self.fill(cost)), self.fill(root, **pooled)

    def as_objective(self, cost):
        return cost if self.sense == "minimize" else tidy(f"-({cost})")

    def optimise(self, function):
        self.member = function
        self.objective = tidy(self.layout.total.format(function)) if self.layout else function

    def comparison(self, pairs, *, strict):
        """A relation that the sample values meet, so that the domain is seldom empty."""
        left, right = map(self.fill, self.pick(pairs))
        gap = Fraction(str(naive.at_samples(f"({left}) - ({right})", self.declarations)))
        return f"{left} {'>' if gap > 0 else '<'}{'' if strict and gap else '='} {right}"

    def add_conditions(self):
        if self.chance(15):
            strict = self.chance(50)
            self.calls.append(
                f"assume({self.comparison(ingredients.OF_PARAMETERS, strict=strict)})"
            )
        if self.chance(12):
            limit = self.comparison(ingredients.OF_VARIABLES, strict=False)
            if not self.layout and self.chance(30):
                limit += f", when={self.comparison(ingredients.OF_PARAMETERS, strict=True)}"
            self.calls.append(f'constrain("limit", {limit})')

    def add_moves(self):
        """The function goes to the party that chooses x; the model's objective may hold more."""
        if self.chance(35) and self.declared("y").role == "variable":
            self.calls.append(f"equilibrium(y, {self.fill(self.pick(ingredients.EQUILIBRIA))})")
            return
        self.stages = [Stage("firm", "x", self.sense, self.objective)]
        if self.chance(60):
            cost = self.fill(self.pick(ingredients.SOLVED_WITH_Y).cost, x="y", y="x")
            rival = Stage("rival", "y", self.sense, self.as_objective(cost))
            self.stages.insert(self.pick([0, 1]), rival)
            if self.chance(35):
                self.stages[1] = replace(self.stages[1], together_with=self.stages[0].party)
            self.objective = tidy(f"({self.objective}) + ({rival.objective})")

    def finished(self, *, has_example):
        return ModelText(
            tuple(self.declarations),
            self.sense,
            self.objective,
            stages=tuple(self.stages),
            calls=tuple(self.calls),
            has_example=has_example,
        )
