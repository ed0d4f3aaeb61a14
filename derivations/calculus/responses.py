"""Formulas for best responses, from first-order conditions. Nothing here shows that one is best."""

from collections.abc import Callable, Collection, Mapping, Sequence

import sympy as sp

from derivations.calculus.derivatives import derivative
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import Field, Ratio, TooLarge, product
from derivations.calculus.roots import roots, two_powers
from derivations.calculus.terms import collect, degree, shortest
from derivations.calculus.written_out import rebuilt
from derivations.model.expressions import size, unfold

LONGEST_ELIMINATED = 60  # symbols and numbers in two conditions whose resultant is taken
HIGHEST_ELIMINATED = 3  # their degree

Responses = dict[sp.Symbol, sp.Expr]
Doubt = Callable[[sp.Expr, list[sp.Symbol]], bool]


def put(node: sp.Basic, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Basic:
    """With the values put in. A relation stays one, and names that hold them are opened."""
    if node.is_Relational:
        return node.func(*(put(each, values) for each in node.args), evaluate=False)
    return unfold(node, frozenset(values)).xreplace(values)


def shortened(formula: sp.Expr) -> sp.Expr:
    """`shortest`, also inside branches, powers and functions. It may cancel a pole."""
    if isinstance(formula, sp.Piecewise):
        return sp.Piecewise(*((shortened(x), where) for x, where in formula.args))
    if isinstance(formula, sp.Max | sp.Min):
        return formula.func(*map(shortened, formula.args))
    if isinstance(formula, sp.Add | sp.Mul | sp.Pow | sp.exp | sp.log):
        formula = _shortened_inside(formula)
    try:
        return shortest(formula)
    except ZeroDivisionError:
        return formula


def _shortened_inside(formula: sp.Expr) -> sp.Expr:
    rational = formula.is_Add or formula.is_Mul or (formula.is_Pow and formula.exp.is_Integer)
    if rational:
        return rebuilt(formula, [_shortened_inside(each) for each in formula.args])
    if isinstance(formula, sp.Pow | sp.exp | sp.log):
        return rebuilt(formula, [shortened(each) for each in formula.args])
    return formula


def facing(formula: sp.Expr, example: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """A product with each difference in the order that makes it positive in the example."""
    number, rest = formula.as_coeff_Mul(rational=True)
    if not formula.is_Mul:
        return formula
    factors, free = list(sp.Mul.make_args(rest)), []
    for place, (base, power) in enumerate(each.as_base_exp() for each in factors):
        if base.is_Add and power.is_Integer:
            value = (
                unfold(base).xreplace(example) if degree(base, base.free_symbols) < sp.oo else base
            )
            if value.is_Rational and value < 0:
                number, factors[place] = number * (-1) ** power, (-base) ** power
            elif (value == 0 or not value.is_number) and power == 1:
                free += [place] * (len({x.could_extract_minus_sign() for x in base.args}) == 2)
    if number < 0 and free:
        number, factors[free[-1]] = -number, -factors[free[-1]]
    return product(number, sp.Mul(*factors))


def composed(later: Responses, found: Responses) -> Responses:
    """The responses of a round, and the later ones with them put in."""
    return found | {x: shortened(put(value, found)) for x, value in later.items()}


def scale_and_core(slope: sp.Expr, variables: Collection[sp.Symbol]) -> tuple[sp.Expr, sp.Expr]:
    """Two factors of a slope: its powers, exponentials and divisors in the variables, and the rest.

    With iso-elastic or exponential demand, the rest is linear.
    """
    if degree(slope, variables) <= 1:
        return sp.S.One, slope
    opened = unfold(slope, frozenset(variables)).replace(
        lambda x: x.is_Pow and x.exp.is_Add, _whole_part_apart
    )
    try:
        field = Field.around([opened])
        parts = sp.Mul.make_args(field.factored(field.ratio(opened)))
    except (TooLarge, ZeroDivisionError):
        return sp.S.One, slope

    def is_scale(factor: sp.Expr) -> bool:
        return factor.has(*variables) and not factor.is_Add

    scale, core = sp.sift(parts, is_scale, binary=True)
    return sp.Mul(*scale), sp.Mul(*core)


def _whole_part_apart(power: sp.Pow) -> sp.Expr:
    number, rest = power.exp.as_coeff_Add()
    return power.base**number * power.base**rest if number.is_Integer else power


def linear_solution(
    equations: Sequence[sp.Expr], unknowns: Sequence[sp.Symbol]
) -> Responses | None:
    """Where these linear forms are all zero. None if their determinant is identically zero."""
    origin = dict.fromkeys(unknowns, sp.S.Zero)
    entries = [
        [*(put(derivative(each, x), origin) for x in unknowns), -put(each, origin)]
        for each in equations
    ]
    field = Field.around(x for row in entries for x in row)
    rows = [[field.ratio(x) for x in row] for row in entries]
    for place in range(len(unknowns)):
        usable = [k for k in range(place, len(rows)) if not rows[k][place].top.is_zero()]
        if not usable:
            return None
        rows[place], rows[usable[0]] = rows[usable[0]], rows[place]
        rows[place] = pivot = [x * rows[place][place] ** -1 for x in rows[place]]
        for k, row in enumerate(rows):
            if k != place:
                factor = Ratio(-row[place].top, row[place].bottom)
                rows[k] = [x + factor * y for x, y in zip(row, pivot, strict=True)]
    return {x: field.factored(row[-1]) for x, row in zip(unknowns, rows, strict=True)}


def zeros(slope: sp.Expr, x: sp.Symbol, positive: bool) -> list[sp.Expr]:
    """The formulas that may be a zero of a slope in one variable."""
    core = scale_and_core(slope, [x])[1]
    if degree(core, [x]) == 1:
        return list((linear_solution([core], [x]) or {}).values())
    found = roots(slope, x, positive) or roots(core, x, positive)
    if found is None and positive:
        found = two_powers(slope, x) or two_powers(core, x)
    return [each.doit() for each in found.values] if found else []


def balance_of(slope: sp.Expr, x: sp.Symbol) -> sp.Expr | None:
    """If a slope has two terms in `x`, what must be positive for them to cancel."""
    coefficients = list(collect(slope, [x]).values())
    return shortened(-coefficients[0] * coefficients[1]) if len(coefficients) == 2 else None


def joint_zero(
    slopes: Responses, positive: Collection[sp.Symbol], may_hide: Doubt = lambda *_: False
) -> Responses | None:
    """A formula for the one point at which all the slopes vanish.

    None is given if `may_hide` says of a condition that its dropped factors might vanish too.
    """
    variables = list(slopes)
    if any(may_hide(each, variables) for each in slopes.values()):
        return None
    cores = {x: scale_and_core(slope, variables)[1] for x, slope in slopes.items()}
    try:
        if all(degree(each, variables) <= 1 for each in cores.values()):
            return linear_solution(list(cores.values()), variables)
        if len(variables) == 1:
            (x,) = variables
            found = zeros(slopes[x], x, x in positive)
            return {x: found[0]} if len(found) == 1 else None
        found_jointly = stationary_point(slopes, positive) or _by_substitution(
            cores, positive, may_hide
        )
        return found_jointly or _by_resultants(cores, positive)
    except (TooLarge, ZeroDivisionError):
        return None


def _by_substitution(
    cores: Responses, positive: Collection[sp.Symbol], may_hide: Doubt
) -> Responses | None:
    """Solve a condition that is linear in its variable, and the others with that put in."""
    for x, core in cores.items():
        if degree(core, [x]) == 1 and (first := linear_solution([core], [x])):
            rest = {y: put(each, first) for y, each in cores.items() if y != x}
            if found := joint_zero(rest, positive, may_hide):
                solution = composed(first, found)
                return {y: solution[y] for y in cores}
    return None


def _by_resultants(cores: Responses, positive: Collection[sp.Symbol]) -> Responses | None:
    """Two polynomial conditions whose resultants leave one value for each variable."""
    variables, pair = list(cores), [unfold(each) for each in cores.values()]
    if len(pair) != 2 or sum(map(size, pair)) > LONGEST_ELIMINATED:
        return None
    if any(x.has(sp.Float) or not x.is_polynomial() for x in pair):
        return None
    if not all(0 < degree(each, variables) <= HIGHEST_ELIMINATED for each in pair):
        return None
    point: Responses = {}
    for x, other in (variables, variables[::-1]):
        factors = [each for each, _ in sp.factor_list(sp.resultant(*pair, other))[1]]
        left = [each for each in factors if each.has(x) and not (each == x and x in positive)]
        if len(left) != 1 or degree(left[0], [x]) != 1:
            return None
        point |= linear_solution(left, [x]) or {}
    return point if all(shortened(put(each, point)) == 0 for each in pair) else None
