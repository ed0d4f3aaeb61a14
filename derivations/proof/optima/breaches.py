"""Points at which a claim about an optimum fails. Each optimum there is enclosed rigorously."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import islice, product

import sympy as sp
from flint import fmpq

from derivations.calculus.rational import rational
from derivations.model import claims
from derivations.model.model import Model
from derivations.model.prose import Prose
from derivations.model.quantities import Bound, second_point_marks
from derivations.proof import balls, signs
from derivations.proof.balls import Number, Point, Unknown
from derivations.proof.domain import Domain, Obligation
from derivations.proof.enclosures.minimisers import Instance
from derivations.proof.games.induction import Played, played
from derivations.proof.inquiry import Inquiry
from derivations.proof.logic import clauses, failures, follows
from derivations.proof.normal_form import negated, put
from derivations.proof.optima.at_optima import direction_of, given_cases, statement_of
from derivations.proof.optima.candidates import NoConditions
from derivations.proof.optima.existence import has_minimum
from derivations.proof.optima.outcomes import Case, Setting
from derivations.proof.optima.statics import slope_in
from derivations.proof.oracle import found_by, succeeds
from derivations.proof.points import Recipe, confirm, sign_at
from derivations.proof.sampling import samples
from derivations.proof.values import lacks_value
from derivations.proof.witness import Witness, counterexample

MOST_POINTS = 14  # of the parameters, at which the optima are enclosed
MOST_FAILURES = 3  # to enclose them
BLIND_POINTS = 4

Data = Mapping[sp.Symbol, fmpq]


@dataclass(frozen=True)
class Breach:
    witness: Witness
    note: Prose


class Enclosures:
    """The optima of a claim's models, at given values of the parameters."""

    def __init__(self, setting: Setting) -> None:
        self.setting, self.failures = setting, 0
        self._games: dict[tuple[str, Domain], Played | None] = {}
        self._known: dict[tuple[fmpq, ...], list[Point] | None] = {}

    @property
    def is_spent(self) -> bool:
        return len(self._known) >= MOST_POINTS or self.failures >= MOST_FAILURES

    def at(self, values: Mapping[sp.Symbol, Number]) -> list[Point] | None:
        """The values with the marked variables, for some or all optima. None if it cannot tell."""
        data = {x: values[x] for x in self.setting.data.symbols("parameter")}
        if (key := tuple(data.values())) not in self._known:
            exact = all(isinstance(each, fmpq) for each in key)
            self._known[key] = self._enclosed(data) if exact else None
            self.failures += self._known[key] is None
        found = self._known[key]
        return found and [{**values, **each} for each in found]

    def _enclosed(self, data: Data) -> list[Point] | None:
        every = []
        try:
            for owner, marks in self.setting.owners:
                if (game := self.game(owner, data)) is None:
                    return None
                if not all(
                    is_met(x, data) for x in game.domain.further if x.free_symbols <= {*data}
                ):
                    return []
                points: list[Point] = [data]
                if game.variables:
                    if not (found := Instance(game.cost, game.variables, game.domain).optima(data)):
                        return None
                    points = found.points
                formulas = {y: game.responses.get(x, x) for x, y in marks.items()}
                every.append(
                    [{y: balls.value(f, at) for y, f in formulas.items()} for at in points]
                )
        except Unknown:
            return None
        return [{x: v for part in parts for x, v in part.items()} for parts in product(*every)]

    def game(self, owner: Model, data: Data) -> Played | None:
        """On all the domain if that can be had, or else on the part around these values."""
        switches = [each.when for each in owner.constraints if each.when is not None]
        stated = [each if is_met(each, data) else negated(each) for each in switches]
        whole = self.setting.domain_of(owner).where(*stated)
        for domain in (whole, *[_around(whole, data)] * bool(owner.stages)):
            if (owner.name, domain) not in self._games:
                self._games[owner.name, domain] = found_by(
                    lambda inquiry: played(owner, domain, inquiry)  # noqa: B023
                )
            if found := self._games[owner.name, domain]:
                return found
        return None

    def exist_between(self, data: Data, theta: sp.Symbol, end: fmpq) -> bool:
        """Whether the segment to `end` lies in the domain, with optima all along it."""
        setting, fixed = self.setting, {x: rational(v) for x, v in data.items() if x != theta}
        low, high = (Bound(rational(x), True) for x in sorted((data[theta], end)))
        segment = Domain((replace(setting.data[theta], lower=low, upper=high),))

        def along(inquiry: Inquiry) -> bool:
            for owner, _ in setting.owners:
                if (game := self.game(owner, data)) is None:
                    return False
                stated = [put(x, fixed) for x in (*game.domain.relations, *setting.later)]
                own = [x for x in stated if x.has(*game.variables)]
                gaps = (signs.of_relation(x) for x in stated if x not in own)
                if not all(inquiry.shows(*each, segment, "a condition") for each in gaps):
                    return False
                variables = [
                    replace(
                        each := game.domain[x],
                        lower=each.lower
                        and replace(each.lower, value=put(each.lower.value, fixed)),
                        upper=each.upper
                        and replace(each.upper, value=put(each.upper.value, fixed)),
                    )
                    for x in game.variables
                ]
                there = segment.with_quantities(*variables)
                there = there.where(*(x for x in own if x not in there.relations))
                cost = put(game.cost, fixed)
                if variables and not has_minimum(cost, game.variables, there, inquiry):
                    return False
            return True

        return not any(each.has(*setting.marked) for each in setting.later) and succeeds(along)


def _around(domain: Domain, data: Data) -> Domain:
    """Each parameter within a hundredth of its value."""
    ends = [
        relation(x, rational(v) + side * abs(rational(v)) / 100, evaluate=False)
        for x, v in data.items()
        for relation, side in ((sp.Ge, -1), (sp.Le, 1))
    ]
    return domain.where(*ends)


def is_met(relation: sp.Rel, point: Point) -> bool:
    """Raises `Unknown` if the balls cannot tell."""
    gap, wanted = signs.of_relation(relation)
    if (found := sign_at(gap, point)) & wanted and not found <= wanted:
        raise Unknown
    return found <= wanted


def _surely(relation: sp.Rel, point: Point) -> bool:
    try:
        balls.values(list(relation.args), point)
        return is_met(relation, point)
    except Unknown:
        return False


def breach_at(optima: Enclosures, values: Data) -> Breach | None:
    """For a claim that is true or false at each point by itself."""
    setting, claim = optima.setting, optima.setting.entry.claim
    if (statement := statement_of(claim)) is None or confirm(Recipe(values), setting.base) is None:
        return None
    for point in optima.at(values) or ():
        if not all(_surely(each, point) for each in setting.later):
            continue
        for clause in clauses(statement):
            if all(_surely(negated(each), point) for each in clause):
                return _breach(point, _evidence(clause, point, isinstance(claim, claims.Formula)))
        if isinstance(claim, claims.Holds) and statement.is_Relational:
            for side in (x for x in statement.args if lacks_value(x, point, poles=True)):
                return _breach(point, Prose("At the witness ", side, " has no real value."))
        for (relation,) in (each for each in clauses(statement) if len(each) == 1):
            if _is_tied(setting, relation, values, point):
                value = balls.decimal(balls.value(relation.lhs, point), 6)
                return _breach(
                    point, Prose("At the witness both sides of ", relation, f" are {value}.")
                )
    return None


def _is_tied(setting: Setting, relation: sp.Rel, values: Data, point: Point) -> bool:
    """Balls cannot show a tie, so it is proved, at these data."""
    gap, wanted = signs.of_relation(relation)
    try:
        if 0 in wanted or 0 not in balls.sign(balls.value(gap, point)):
            return False
    except Unknown:
        return False
    fixed = {x: rational(value) for x, value in values.items()}
    tie = sp.Eq(*relation.args, evaluate=False)

    def argument(inquiry: Inquiry) -> bool:
        try:
            cases = setting.cases(setting.problems(inquiry), inquiry)
        except NoConditions:
            return False
        at = [sp.Eq(x, value, evaluate=False) for x, value in fixed.items()]
        return all(
            follows(tie, x.domain, inquiry, x.rules, x.values)
            for each in cases
            if (x := each.where(*at)) and not _is_elsewhere(each, values)
        )

    return succeeds(argument)


def _is_elsewhere(case: Case, values: Data) -> bool:
    return any(
        _surely(negated(x), values) for x in case.domain.further if x.free_symbols <= {*values}
    )


def _evidence(clause: tuple[sp.Rel, ...], point: Point, is_formula: bool) -> Prose:
    shown = [_apart(*balls.values(list(each.args), point)) for each in clause]
    if is_formula:
        right, wrong = shown[0]
        return Prose(
            f"At the witness the printed formula gives {wrong}; the right value is {right}."
        )
    parts = [
        Prose("; " * bool(place), each, f" fails, its sides being {left} and {right}")
        for place, (each, (left, right)) in enumerate(zip(clause, shown, strict=True))
    ]
    return Prose("At the witness ", *parts, ".")


def _apart(*pair: Number) -> list[str]:
    digits = next((d for d in (6, 12, 24) if len({balls.decimal(x, d) for x in pair}) > 1), 6)
    return [balls.decimal(each, digits) for each in pair]


def _breach(point: Point, note: Prose) -> Breach:
    return Breach(Witness(Recipe({}), point), note)


def primed(setting: Setting) -> dict[sp.Symbol, sp.Symbol]:
    """The symbols of a witness's second point."""
    moving = [*setting.moving, *setting.marked]
    taken = {each.name for each in setting.base.quantities}
    marks = second_point_marks(taken, [x.name for x in moving])
    return {x: sp.Symbol(x.name + marks, real=True) for x in moving}


def breach_between(optima: Enclosures, values: Data, end: fmpq, *, is_trend: bool) -> Breach | None:
    """Two values of the parameter, at which the claim's function is in the wrong order."""
    setting, claim = optima.setting, optima.setting.entry.claim
    (theta,), wanted = setting.moving, direction_of(claim)
    ends = [values, {**values, theta: end}]
    if end == values[theta] or any(confirm(Recipe(x), setting.base) is None for x in ends):
        return None
    if is_trend and setting.data[theta].relaxed and any(x[theta].q != 1 for x in ends):
        return None
    for first, second in product(optima.at(ends[0]) or (), optima.at(ends[1]) or ()):
        if not all(_surely(x, each) for x in setting.later for each in (first, second)):
            continue
        try:
            before, after = (balls.value(claim.of, each) for each in (first, second))
        except Unknown:
            continue
        with balls.precision():
            change = balls.sign((after - before) * (end - values[theta]))
        if change & wanted or _is_thin(before, after):
            continue
        if not (is_trend or _is_unbroken(optima, values, end)):
            continue
        marks = primed(setting)
        pair = _apart(before, after)
        note = Prose(
            "At the witness the value is ", pair[0], ", and it is ", pair[1], " when ", theta,
            f" {'rises' if end > values[theta] else 'falls'} to ", marks[theta], ".",
        )  # fmt: skip
        return _breach({**first, **{y: second[x] for x, y in marks.items()}}, note)
    return None


def _is_thin(before: Number, after: Number) -> bool:
    """A change that no reader would see. An exact tie is not one."""
    with balls.precision():
        return before != after and bool(abs(after - before) * 10**20 < abs(before))


def _is_unbroken(optima: Enclosures, values: Data, end: fmpq) -> bool:
    """The function has a value on all the segment. Otherwise a pole could hide there."""
    setting, function = optima.setting, optima.setting.entry.claim.of
    (theta,) = setting.moving
    anywhere = setting.base
    for owner, marks in setting.owners:
        own = setting.domain_of(owner)
        anywhere = anywhere.with_quantities(
            *(replace(own[x], symbol=y, lower=None, upper=None) for x, y in marks.items())
        ).where(*(put(each, marks) for each in own.relations if each.has(*marks)))
    if setting.data[theta].relaxed or not succeeds(lambda x: x.is_smooth(function, (), anywhere)):
        return False
    return optima.exist_between(values, theta, end)


def suspects(setting: Setting, cases: list[Case], stages: int) -> Iterator[Data]:
    """Values at which the claim fails in a case that floats take for the optimum."""
    claim = setting.entry.claim
    for case in given_cases(setting, cases):
        best = [
            sp.Ge(
                sp.Piecewise(
                    (
                        x.conclusion.rhs - x.conclusion.lhs,
                        sp.And(*(y.func(*y.args) for y in x.premises)),
                    ),
                    (1, True),
                ),
                0,
                evaluate=False,
            )
            for x in case.rules
            if not sp.Tuple(*x.premises).has(sp.zoo, sp.nan, sp.I)
        ]
        there = case.domain.at(*best)
        if (statement := statement_of(claim)) is not None:
            needed = list(failures(statement, there, case.values))
        else:
            top, bottom = slope_in(case, put(claim.of, case.values), setting.moving[0])
            needed = [Obligation(top * bottom, direction_of(claim), there)]
        for each in (each for each in needed if not each.expression.has(sp.zoo, sp.nan)):
            if found := counterexample(each, stages):
                yield shortened(setting, found.point)


def shortened(setting: Setting, point: Point) -> Data:
    """The values of the parameters there, or fractions close by."""
    return {x.symbol: _short(point[x.symbol]) for x in setting.base.quantities}


def _short(number: Number) -> fmpq:
    return number if isinstance(number, fmpq) else balls.exactly(balls.decimal(number, 6))


def blind_points(setting: Setting) -> Iterator[Data]:
    """The example, and a few points around it."""
    domain = setting.base.where(*(x for x in setting.later if not x.has(*setting.marked)))
    for sample in islice(samples(domain, 3), 3):
        for row in range(min(sample.size, BLIND_POINTS // 2)):
            if (point := confirm(sample.recipe(row), domain)) is not None:
                yield {x: _short(number) for x, number in point.items()}
