"""Judges a solver's row. Floats only raise a suspicion; an accusation rests on 300 digits."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from fuzz.optima import limits
from fuzz.optima.arithmetic import mp
from fuzz.optima.search import QUICK, THOROUGH, search

TOLERANCE = 1e-6  # of a cost or a constraint's sides; absolute where they are below one
_CANCELLATION = 1e-12  # of the terms of a cost
_ROUNDING = 1e-15
_BOUND_SLACK = 1e-9
_RESPONSE_SLACK = 1e-5  # a follower's minimum may have been placed by its values alone
_CLEAR_VIOLATION = 1e-3
_STEPS = (1e-3, 1e-4, 1e-6)  # a neighbour is better only if the cost falls all the way to it


@dataclass(frozen=True)
class Answer:
    status: str
    objective: float = np.nan
    policy: tuple[float, ...] = ()  # in the order of the instance's names
    reason: str = ""


@dataclass(frozen=True)
class Accusation:
    cause: str
    evidence: str


class Judge:
    def __init__(self, instance):
        self.instance = instance
        self.sign = 1 if instance.problem.sense == "minimize" else -1

    @cached_property
    def quick(self):
        return search(self.instance, QUICK)

    @cached_property
    def thorough(self):
        return search(self.instance, THOROUGH)

    def accusation(self, answer):
        """What is wrong with this answer, or None."""
        numbers = [self._infeasible_policy, self._wrong_value]
        checks = {
            "optimal": [*numbers, self.beaten, self._better_neighbour, self._at_a_limit],
            "local": [*numbers, self._better_neighbour],
            "feasible": numbers,
            "unbounded": [self._no_optimum],
            "unattained": [self._no_optimum],
            "infeasible": [self._feasible_point],
            "invalid": [lambda _: Accusation("the scenario is valid", answer.reason)],
            "failed": [],
        }
        return next(filter(None, (check(answer) for check in checks[answer.status])), None)

    def beaten(self, answer):
        cost = self._cost(answer)
        for best in self.quick.points[:1]:
            if best.cost < cost - self._margin(answer.policy):
                return self._shown("a better policy exists", best)
        return None

    def _infeasible_policy(self, answer):
        instance = self.instance
        if not np.isfinite([answer.objective, *answer.policy]).all():
            return Accusation("a number is missing", "")
        value, _ = instance.as_given(answer.policy, _BOUND_SLACK)
        broken = []
        for each in instance.variables:
            x = value(each.name)
            if each.integer and x != mp.floor(x):
                broken.append(f"{each.name} is whole")
            ends = (each.lower, each.lower_open, 1), (each.upper, each.upper_open, -1)
            for end, opened, sign in (end for end in ends if end[0]):
                room = sign * (x - value(end))
                if room < -_BOUND_SLACK * max(1, abs(x)) or (opened and room == 0):
                    broken.append(f"the bound {end} of {each.name}")
            options = [value(text) for text in instance.options.get(each.name, ())]
            options = [max(y, value(each.lower)) if each.lower else y for y in options]
            options = [min(y, value(each.upper)) if each.upper else y for y in options]
            if options and min(abs(x - y) for y in options) > _RESPONSE_SLACK * max(1, abs(x)):
                broken.append(f"{each.name} is one of {[float(y) for y in options]}")
        for left, right, relation in instance.limits if not broken else ():
            try:
                gap, size = value(left) - value(right), max(1, abs(value(left)), abs(value(right)))
            except ArithmeticError:
                gap, size = mp.inf, 1
            slack = TOLERANCE * size + _CANCELLATION * max(map(abs, answer.policy))
            if (abs(gap) if relation == "==" else gap) > slack:
                broken.append(f"{left} {relation} {right}, by {mp.nstr(gap, 6)}")
        return (
            Accusation("the policy is infeasible", f"It breaks: {broken[0]}.") if broken else None
        )

    def _wrong_value(self, answer):
        def cost_at(policy):
            value, digits = self.instance.as_given(policy, _BOUND_SLACK)
            try:
                return sum(map(value, self.instance.terms)), digits.gaps
            except ArithmeticError:
                return mp.nan, []

        cost, gaps = cost_at(answer.policy)
        costs = [cost]
        # Floats cannot tell the sides of a jump that lies within their rounding.
        if any(0 < gap < 1e-14 * max(1, *map(abs, answer.policy)) for gap in gaps):
            nudges = product((1 - 1e-13, 1, 1 + 1e-13), repeat=len(answer.policy))
            costs += [cost_at(np.multiply(answer.policy, each))[0] for each in nudges]
        if any(abs(x - self.sign * answer.objective) <= self._margin(answer.policy) for x in costs):
            return None
        return Accusation(
            "the objective is not the policy's", f"That is {mp.nstr(self.sign * cost, 15)}."
        )

    def _at_a_limit(self, answer):
        if (start := self.instance.exact(answer.policy)) and start.remoteness > limits.NEAR:
            for path in limits.paths(self.instance, start.values):
                if limits.keeps_falling([start, *path]):
                    return self._shown("the cost keeps falling towards an open end", path[-1])
        return None

    @np.errstate(all="ignore")
    def _better_neighbour(self, answer):
        instance, here = self.instance, np.array(answer.policy)[:, None]
        whole = np.array([[x.integer] for x in instance.variables])
        free = np.array([[x not in instance.equations | instance.options] for x in instance.names])
        axes = np.hstack([np.eye(len(here)), -np.eye(len(here))])
        directions = np.hstack([axes, np.random.default_rng(0).uniform(-1, 1, (len(here), 200))])
        directions *= (free & ~whole) * np.maximum(abs(here), 1e-3)
        courses = [[here + directions * step for step in _STEPS], [here + axes * whole]]
        cost, margin = self._cost(answer), self._margin(answer.policy)
        for course in courses:
            _, costs, violation = instance.floats(course[0], 1e60)
            suspects = np.flatnonzero((violation == 0) & (costs < cost - margin))
            for k in suspects[np.argsort(costs[suspects])][:5]:
                points = [instance.exact(each[:, k]) for each in course]
                if all(x and x.cost < cost for x in points) and points[0].cost < cost - margin:
                    return self._shown("a neighbour is better", points[0])
        return None

    def _feasible_point(self, _):
        near, further, *_ = self.quick.by_reach
        points = near or further
        return self._shown("a feasible policy exists", points[0]) if points else None

    def _no_optimum(self, answer):
        """No point refutes these statuses, so a thorough search must bear a quick one out."""
        return self._against(answer.status, self.quick) and self._against(
            answer.status, self.thorough
        )

    def _against(self, status, found):
        if not found.points:
            if _CLEAR_VIOLATION < found.violation < np.inf:
                return Accusation("no policy is feasible", f"Least violation: {found.violation:g}.")
            return None
        if point := limits.attained(self.instance, found):
            return self._shown("an optimum exists", point)
        if status == "unbounded" and (point := limits.levels_off(self.instance, found)):
            return self._shown("the objective levels off", point)
        if status == "unattained" and (point := limits.bottomless(self.instance, found)):
            return self._shown("the objective improves without limit", point)
        return None

    def _cost(self, answer):
        """Floats seldom meet an equation: the policy that does, within their rounding, counts."""
        cost, point = self.sign * answer.objective, self.instance.exact(answer.policy)
        if not (point and self.instance.equations):
            return cost
        moved = max(abs(x - y) for x, y in zip(point.values, answer.policy, strict=True))
        return min(cost, point.cost) if moved <= _ROUNDING * max(map(abs, answer.policy)) else cost

    def _margin(self, policy):
        value, _ = self.instance.as_given(policy, _BOUND_SLACK)
        try:
            terms = list(map(value, self.instance.terms))
        except ArithmeticError:
            return TOLERANCE
        return TOLERANCE * max(1, abs(sum(terms))) + _CANCELLATION * sum(map(abs, terms))

    def _shown(self, cause, point):
        pairs = zip(self.instance.names, point.values, strict=True)
        policy = ", ".join(f"{name} = {mp.nstr(x, 17)}" for name, x in pairs)
        return Accusation(
            cause, f"At {policy} the objective is {mp.nstr(self.sign * point.cost, 15)}."
        )
