"""One scenario of a problem, with its members written out: a cost to evaluate over a region."""

import ast
import operator
import re
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product

import numpy as np

from fuzz.description import words
from fuzz.optima.arithmetic import Digits, Floats, mp
from fuzz.optima.description import DAYS_A_WEEK, RANDOM, TABLES, Variable
from fuzz.syntax import transformed

_ROUNDING = 1e-13  # a float that meets a constraint by less may break it in exact arithmetic
_EXACT = mp.mpf("1e-250")
_RELATIONS = {ast.Lt: "lt", ast.LtE: "le", ast.Gt: "gt", ast.GtE: "ge"}


@dataclass(frozen=True)
class Point:
    """A feasible policy, in exact arithmetic."""

    values: tuple
    cost: object
    remoteness: object  # the inverse of its distance from infinity, an open end or a jump


class Instance:
    def __init__(self, problem, scenario):
        self.problem, self.data, self.options = problem, {}, {}
        self.over = {x.name: x.over for x in problem.variables}
        self.over |= {name: x.over for name, x in problem.parameters.items()}
        for name, each in problem.parameters.items():
            for at in self._members(each.over):
                self.data[self._written(name, at)] = np.array(scenario[name])[
                    (*at.values(),)
                ].item()
        self.variables, self.crashing = [], "0"
        if problem.lead_time:
            self._add_lead_time(*(scenario[x] for x in TABLES))
        for each in problem.variables:
            for at in self._members(each.over):
                name, lower, upper = (
                    self._written(x, at) for x in (each.name, each.lower, each.upper)
                )
                self.variables.append(replace(each, name=name, lower=lower, upper=upper))
        self.names = [x.name for x in self.variables]
        self.terms = [self._written(x, {}) for x in problem.terms]
        if problem.follower:
            self.options[problem.follower.variable] = [problem.follower.response]
        self.limits, self.equations = [], {}
        for each in filter(None, (*problem.constraints, problem.equilibrium)):
            if not each.when or eval(each.when, dict(self.data)):
                self._add_constraint(each)
        self._floats = self._scope(Floats())

    def floats(self, proposed, reach):
        """Each column moved into the bounds, with its cost and its violation of the constraints."""
        scope, violation = dict(self._floats), np.zeros(proposed.shape[1])
        values, sides = self._placed(proposed, scope, Floats(), reach)
        for left, right, kind in sides:
            gap, noise = left - right, _ROUNDING * (abs(left) + abs(right))
            if kind == "==":
                violation += np.maximum(abs(gap) - 1e3 * noise, 0)
            else:
                violation += np.where(
                    gap == 0, _ROUNDING * (kind == "<"), np.maximum(gap + noise, 0)
                )
        cost = sum(_value(x, scope) for x in self.terms) + np.zeros_like(violation)
        violation = np.where(np.isnan(cost) & (violation == 0), np.inf, violation)
        return np.array(np.broadcast_arrays(*values)), cost, np.fmin(violation, np.inf)

    def exact(self, proposed):
        """The `Point` that these values give when moved into the bounds, or None if infeasible."""
        digits = Digits()
        scope = self._scope(digits)
        try:
            values, sides = self._placed(list(map(mp.mpf, proposed)), scope, digits, 1 / _EXACT)
            for left, right, kind in sides:
                if kind == "==":
                    met = abs(left - right) <= _EXACT * (abs(left) + abs(right))
                else:
                    met = left < right or (kind == "<=" and left == right)
                if not met:
                    return None
            cost = sum(_value(x, scope) for x in self.terms)
        except ArithmeticError:
            return None
        distances = [right - left for left, right, kind in sides if kind == "<"]
        nearest = min([1, *distances, *digits.tails, *filter(None, digits.gaps)])
        return Point(tuple(values), cost, max(1 / nearest, *map(abs, values)))

    def as_given(self, values, slack):
        """A function that evaluates a text at these very values, and its arithmetic."""
        digits = Digits(slack)
        scope = self._scope(digits) | dict(zip(self.names, map(mp.mpf, values), strict=True))
        return lambda text: _value(text, scope), digits

    def _placed(self, proposed, scope, arithmetic, reach):
        """The values, and as (left, right, relation) all that they must still meet."""
        values, sides, (least, most) = [], [], (arithmetic.Min, arithmetic.Max)
        for each, x in zip(self.variables, proposed, strict=True):
            low, high = (_value(end, scope) if end else None for end in (each.lower, each.upper))
            if each.name in self.options:
                x = _nearest(x, [_value(k, scope) for k in self.options[each.name]], arithmetic)
            elif each.name not in self.equations:
                x = most(least(x, reach), -reach)
            if each.name in self.equations:
                x = _nearest(x, self._roots(each.name, scope, arithmetic), arithmetic)
            elif each.integer:
                x = arithmetic.floor(x + 0.5)
                x = x if high is None else least(x, arithmetic.floor(high))
                x = x if low is None else most(x, -arithmetic.floor(-low))
            else:
                if high is not None:
                    gap = each.upper_open and most(1 / reach, arithmetic.hair * abs(high))
                    x = least(x, high - gap)
                if low is not None:
                    gap = each.lower_open and most(1 / reach, arithmetic.hair * abs(low))
                    x = most(x, low + gap)
            scope[each.name] = x
            values.append(x)
            sides += [] if low is None else [(low, x, "<" if each.lower_open else "<=")]
            sides += [] if high is None else [(x, high, "<" if each.upper_open else "<=")]
        return values, sides + [(_value(a, scope), _value(b, scope), k) for a, b, k in self.limits]

    def _roots(self, name, scope, arithmetic):
        """Of an equation that is at most quadratic in this variable."""

        def at(x):
            return _value(self.equations[name], scope | {name: x})

        # Beside a large constant term, the effect of a unit step would be lost in rounding.
        level = at(arithmetic.number(0))
        step = arithmetic.Max(abs(level), arithmetic.number(1))
        curve = ((at(step) + at(-step)) / 2 - level) / step / step
        step = arithmetic.Max(arithmetic.sqrt(step / (abs(curve) + 1 / step)), arithmetic.number(1))
        slope = (at(step) - at(-step)) / 2 / step
        root = arithmetic.sqrt(arithmetic.Max(slope * slope - 4 * curve * level, 0))
        half = -(slope + arithmetic.where(slope < 0, -root, root)) / 2
        return [arithmetic.quotient(level, half), arithmetic.quotient(half, curve)]

    def _scope(self, arithmetic):
        numbers = {name: arithmetic.number(x) for name, x in self.data.items()}
        return arithmetic.names() | numbers | {"operator": operator}

    def _members(self, indices):
        ranges = [range(self.problem.sizes[k]) for k in indices]
        return [dict(zip(indices, each, strict=True)) for each in product(*ranges)]

    def _written(self, text, at):
        """For the members `at`, with each sum written out and each 0/0 replaced by its limit."""
        if self.data.get("g") == 0:
            text = re.sub(r"\(exp\(g \* (\w+)\) - 1\) / g", r"\1", text)

        def total(found):
            members = self._members(found[2].replace(", ", ""))
            return "(" + " + ".join(f"({self._written(found[1], at | x)})" for x in members) + ")"

        def member(word):
            if word[0] == "C":
                return f"({self.crashing})"
            return word[0] + "".join(f"_{at[k]}" for k in self.over.get(word[0], ""))

        return re.sub(r"\w+", member, re.sub(r"model\.sum\((.*?), (i, j|i|j)\)", total, text))

    def _add_constraint(self, constraint):
        unsummed = re.sub(r"model\.sum\((.*?), (i, j|i|j)\)", "", str(constraint))
        free = sorted({k for x in words(unsummed) for k in self.over.get(x, "")})
        for at in self._members(free):
            left, right = self._written(constraint.left, at), self._written(constraint.right, at)
            if constraint.relation == "==":
                last = [x for x in self.names if x in words(left, right)][-1]
                self.equations[last] = f"{left} - ({right})"
            turned = constraint.relation == ">="
            self.limits.append(
                (right, left, "<=") if turned else (left, right, constraint.relation)
            )

    def _add_lead_time(self, normal, least, prices):
        days, breakpoints, costs = sum(normal), [], []
        for price, long, short in sorted(
            zip(prices, normal, least, strict=True), key=lambda x: x[0]
        ):
            breakpoints.append(f"{days} / {DAYS_A_WEEK}")
            costs.append(f"{price} * Min(Max({days} - {DAYS_A_WEEK} * L, 0), {long - short})")
            days -= long - short
        breakpoints.append(f"{days} / {DAYS_A_WEEK}")
        self.variables.append(Variable("L", breakpoints[-1], breakpoints[0]))
        self.crashing = " + ".join(costs)
        if self.problem.lead_time == "breakpoints":
            self.options["L"] = breakpoints


def _nearest(x, options, arithmetic):
    """`x` itself where no option is a number."""
    best, distance = x, np.inf
    for each in options:
        nearer = abs(each - x) < distance
        best = arithmetic.where(nearer, each, best)
        distance = arithmetic.where(nearer, abs(each - x), distance)
    return best


def _value(text, scope):
    return eval(_compiled(text), scope)


@lru_cache(maxsize=4096)
def _compiled(text):
    def change(node):
        match node:
            case ast.Constant(value=value) if value is not True:
                return f"number({value})"
            case ast.BinOp(op=ast.Pow()):
                return f"power({ast.unparse(node.left)}, {ast.unparse(node.right)})"
            case ast.Compare(ops=[relation], comparators=[right]):
                sides = f"{ast.unparse(node.left)}, {ast.unparse(right)}"
                return f"compare(operator.{_RELATIONS[type(relation)]}, {sides})"
            case ast.Call(func=ast.Attribute(attr="expected"), args=[body]):
                [name] = words(ast.unparse(body)) & set(RANDOM)
                return f"expected(lambda {name}: {ast.unparse(body)}, {RANDOM[name]})"
        return None

    return compile(transformed(text, change), "<expression>", "eval")
