"""Draws models of several families, each with a few scenarios."""

import re
from dataclasses import replace
from random import Random

import numpy as np

from fuzz.description import words
from fuzz.optima import ingredients as stock
from fuzz.optima.description import TABLES, Constraint, Problem, Variable, model_file
from fuzz.optima.ingredients import ANY, NONNEGATIVE, POSITIVE

_SHARES_OF_SPECIAL_VALUES = (0, 0, 0.3, 0.7)  # a scenario for each


class Draft:
    def __init__(self, random):
        self.random, self.pick = random, random.choice
        self.variables, self.terms, self.constraints = [], [], []
        self.signs, self.more = {}, {}

    def chance(self, percent):
        return self.random.random() < percent / 100

    def fill(self, template, x="", y=""):
        if isinstance(template, Constraint):
            left, right = (self.fill(each, x, y) for each in (template.left, template.right))
            return replace(template, left=left, right=right)
        text = template.replace("{x}", x).replace("{y}", y)
        while "{" in text:
            text = text.replace("{p}", self.pick("abcd"), 1)
            text = text.replace("{k}", self.pick("abcdabcdgh"), 1)
        return text

    def choose(self, table, *names):
        sign = min(self.signs[each] for each in names)
        return self.fill(self.pick([x for k in table if k <= sign for x in table[k]]), *names)

    def declare(self, count, whole=20, moving=20):
        """Integers come first, so that an equation can be solved for the last variable."""
        integers = min(sum(self.chance(whole) for _ in range(count)), 2)
        for name in "nk"[:integers]:
            sign, lower, upper = self.pick(stock.WHOLE_RANGES)
            self.add(Variable(name, lower, self.fill(upper), integer=True), sign)
        for name in "xyz"[: count - integers]:
            earlier = self.pick(list(self.signs)) if self.signs and self.chance(moving) else ""
            sign, lower, upper, *opened = self.pick(
                stock.MOVING_RANGES if earlier else stock.RANGES
            )
            ends = self.fill(lower, earlier), self.fill(upper, earlier)
            self.add(Variable(name, *ends, *opened), self.signs[earlier] if sign is None else sign)

    def add(self, variable, sign):
        self.variables.append(variable)
        self.signs[variable.name] = sign

    def pair(self):
        names = list(self.signs)
        return [names[k] for k in sorted(self.random.sample(range(len(names)), 2))]

    def add_costs(self, bumps=30):
        for each in self.variables:
            name, sign, own = each.name, self.signs[each.name], []
            if self.chance(60 if each.upper and each.lower else 95):
                own.append(self.choose(stock.GROWING, name))
            if sign == POSITIVE and self.chance(85):
                own.append(self.fill(self.pick(stock.BARRIERS), name))
            elif self.chance(35 if sign == ANY else 80):
                own.append(self.choose(stock.FALLING, name))
            if not own or self.chance(bumps):
                own.append(self.choose(stock.BUMPS, name))
            self.terms += own
        for _ in self.variables[1:]:
            if self.chance(85):
                self.terms.append(self.choose(stock.COUPLINGS, *self.pair()))

    def add_limit(self):
        if len(self.signs) > 1 and self.chance(75):
            self.constraints.append(self.choose(stock.LIMITS_OF_TWO, *self.pair()))
        else:
            self.constraints.append(self.choose(stock.LIMITS_OF_ONE, self.pick(list(self.signs))))


def single(draft):
    draft.declare(1)
    draft.add_costs(bumps=55)


def several(draft):
    draft.declare(draft.pick([2, 2, 2, 2, 3]))
    draft.add_costs(bumps=12)


def constrained(draft):
    draft.declare(draft.pick([1, 2, 2]), whole=12, moving=8)
    if len(draft.signs) == 2 and draft.chance(45):
        draft.terms.append(draft.choose(stock.GREEDY, *draft.pair()))
    else:
        draft.add_costs(bumps=8)
    for _ in range(draft.pick([1, 1, 2])):
        draft.add_limit()
    if draft.chance(8):
        last = draft.variables[-1].name
        draft.constraints.append(Constraint(f"b - {last}", ">=", "0"))
        draft.terms.append(draft.fill(draft.pick(["", "-"]) + "{k} * sqrt(b - {x})", last))


def equation(draft):
    draft.declare(1, whole=15)
    sign, lower, upper, *opened = draft.pick(stock.RANGES[:13])
    draft.add(Variable("z", lower, draft.fill(upper), *opened), sign)
    if draft.chance(40):
        draft.terms.append(draft.choose(stock.GREEDY, *draft.pair()))
    else:
        draft.add_costs(bumps=5)
    draft.constraints.append(draft.fill(draft.pick(stock.EQUATIONS), *draft.pair()))
    if draft.chance(20):
        draft.add_limit()


def lead_time(draft):
    draft.declare(1, whole=10)
    draft.add_costs(bumps=10)
    draft.terms.append(draft.choose(stock.WITH_LEAD_TIME, *draft.signs))
    draft.more["lead_time"] = draft.pick(["anywhere", "anywhere", "breakpoints"])


def linear(draft):
    def combination(weights):
        return draft.fill(" + ".join(f"{draft.pick(weights)} * {x}" for x in draft.signs))

    draft.declare(draft.pick([2, 2, 3]), whole=30, moving=0)
    draft.terms += [draft.fill(f"{draft.pick(['{k}', '-{k}', 's'])} * {x}") for x in draft.signs]
    draft.constraints.append(
        Constraint(combination(["{k}", "1", "2"]), "<=", draft.fill("9 * {p}"))
    )
    for _ in range(draft.pick([0, 1, 2])):
        left = combination(["{k}", "1", "-1", "s"])
        draft.constraints.append(Constraint(left, draft.pick(["<=", ">="]), draft.pick("sah")))
    if not draft.variables[-1].integer and draft.chance(25):
        draft.constraints.append(Constraint(combination(["{p}", "1", "-1"]), "==", "c"))


def transport(draft):
    draft.add(Variable("f", integer=draft.chance(30), over="ij"), NONNEGATIVE)
    draft.terms.append("model.sum(t * f, i, j)")
    draft.constraints += [
        Constraint("model.sum(f, j)", "<=", draft.pick(["3 * u", "u + a", "4 * w"])),
        Constraint("model.sum(f, i)", ">=", draft.pick(["o", "o + g", "b * o / 4"])),
    ]
    draft.more["sizes"] = {"i": 2, "j": draft.pick([1, 2, 2])}


def indexed(draft):
    shared, whole = draft.chance(45), draft.chance(25)
    if shared:
        draft.add(Variable("x", lower_open=True), POSITIVE)
        draft.terms.append(draft.fill(draft.pick(["{k} / x + {k} * x", "{k} * x", "{p} / x"])))
    upper = draft.pick(["", "", "", "4 * v", "3 * a"])
    draft.add(Variable("q", str(int(whole)), upper, not whole, integer=whole, over="i"), POSITIVE)
    bodies = [draft.pick(stock.SHARED)] if shared else []
    if "q" not in words(*bodies) or draft.chance(20):
        bodies.append(draft.pick(stock.MEMBERS))
    draft.terms += [f"model.sum({body}, i)" for body in bodies]
    if draft.chance(50):
        draft.constraints.append(draft.fill(draft.pick(stock.LIMITS_OF_MEMBERS)))
    elif not whole and draft.chance(25):
        draft.constraints.append(draft.fill(Constraint("model.sum(q, i)", "==", "{p}")))
    draft.more["sizes"] = {"i": draft.pick([1, 2, 2, 3])}


def stages(draft):
    draft.add(Variable("x", "0", draft.pick(["", "", "a", "d"]), draft.chance(30)), NONNEGATIVE)
    draft.add(Variable("y", *draft.pick([("0", ""), ("0", ""), ("", ""), ("0", "d")])), ANY)
    draft.terms.append(draft.fill(draft.pick(stock.LEADERS)))
    if draft.chance(30):
        draft.terms.append(draft.choose(stock.GROWING, "x"))
    if draft.chance(75):
        draft.more["follower"] = draft.pick(stock.FOLLOWERS)
    else:
        draft.more["equilibrium"] = draft.pick(stock.EQUILIBRIA)


FAMILIES = {
    single: 26,
    several: 20,
    constrained: 18,
    equation: 6,
    lead_time: 5,
    linear: 10,
    transport: 1,
    indexed: 8,
    stages: 6,
}


def drawn(random):
    """A problem, with the name of its family."""
    draft = Draft(random)
    [family] = random.choices(list(FAMILIES), list(FAMILIES.values()))
    family(draft)
    problem = Problem(
        tuple(draft.variables),
        tuple(draft.terms),
        draft.pick(["minimize", "minimize", "maximize"]),
        tuple(draft.constraints),
        **draft.more,
    )
    if not draft.more and draft.chance(8):
        problem = _without_parameters(problem, random)
    scenarios = [_scenario(problem, random, share) for share in _SHARES_OF_SPECIAL_VALUES]
    distinct = {repr(each): each for each in scenarios}
    return family.__name__, replace(problem, scenarios=tuple(distinct.values()))


def distinct_problems(seed):
    """An endless stream of what `drawn` gives, in which no model comes twice."""
    random, seen = Random(seed), set()
    while True:
        family, problem = drawn(random)
        if (text := model_file(replace(problem, scenarios=()))) not in seen:
            seen.add(text)
            yield family, problem


def _scenario(problem, random, share):
    def value(parameter):
        return random.choice(parameter.special if random.random() < share else parameter.ordinary)

    found = {}
    for name, each in problem.parameters.items():
        shape = [problem.sizes[k] for k in each.over]
        found[name] = np.reshape([value(each) for _ in np.ndindex(*shape)], shape).tolist()
    if problem.lead_time:
        normal = [random.choice([7, 14, 16, 20]) for _ in range(3)]
        least = [random.choice([0, x] if random.random() < share else [3, 6]) for x in normal]
        prices = [
            random.choice([0, 1] if random.random() < share else [0.05, 0.4, 2]) for _ in least
        ]
        found |= dict(zip(TABLES, (normal, least, prices), strict=True))
    return found


def _without_parameters(problem, random):
    values = {
        x: "Rational(1, 2)" if x in ("r", "top") else random.choice("2345")
        for x in problem.parameters
    }

    def numeric(text):
        return re.sub(r"\b[a-z]+\b", lambda word: values.get(word[0], word[0]), text)

    return replace(
        problem,
        variables=tuple(
            replace(x, lower=numeric(x.lower), upper=numeric(x.upper)) for x in problem.variables
        ),
        terms=tuple(map(numeric, problem.terms)),
        constraints=tuple(
            Constraint(numeric(x.left), x.relation, numeric(x.right)) for x in problem.constraints
        ),
    )
