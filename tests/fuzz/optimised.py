"""The tables for claims about optima, games, roots and limits. Templates are as in ingredients."""

from typing import NamedTuple

from fuzz.ingredients import SMOOTH_SOLVED, Solved

# Ranges as a paper would have them, on which more of these claims can be decided.
USUAL_PARAMETERS = [*[("", "2"), ("", "3"), ("", "Rational(1, 2)")] * 3, ("above=1", "4")]
USUAL_VARIABLES = [
    *[("variable", "", "1")] * 5,
    ("variable", "at_least=0", "2"),
    ("variable", "real=True", "3"),
    ("variable", "at_most={p}", "{p} / 2"),
    ("variable", "at_least=1", "2"),
    ("integer", "", "2"),
]

_REGIMES = "Min(sqrt({a}), Max({b}, sqrt({a} / 2)))"
OPTIMISED = [
    *SMOOTH_SOLVED * 2,
    Solved("{a} / {x} + {x} + Max({x} - {b}, 0)", _REGIMES),
    Solved("Piecewise(({a} / {x} + {x}, {x} <= {b}), ({a} / {x} + 2 * {x} - {b}, True))", _REGIMES),
    Solved("Piecewise(({a} / {x} + {x} + 1, {x} < {b}), ({a} / {x} + {x}, True))", "sqrt({a})"),
    Solved("({x} - {a})**2 + {b} * Abs({x})", "Max({a} - {b} / 2, 0)"),
    Solved("Max({a} / {x}, {b} * {x})", "sqrt({a} / {b})"),
    Solved("({x}**2 - {a})**2 + {b}", "sqrt({a})"),
    Solved("{a} * {x}**3 - 3 * {b} * {x}", "sqrt({b} / {a})"),
    Solved("({a} - {b}) * {x}**2 - {x}", "1 / (2 * ({a} - {b}))"),
    Solved("({x} - 1) * ({b} * {x} - {a})", "({a} + {b}) / (2 * {b})"),
    Solved("{b} * cosh({x} - {a})", "{a}"),
    Solved("-{x} * exp(-{a} * {x}) * {b}", "1 / {a}"),
    Solved("{a} * {x} + ({a} + {b}) * normal_loss({x})", "normal_tail_inverse({a} / ({a} + {b}))"),
    Solved("model.expected(({x} - {u})**2) + {a}", "{mean}"),
    # These have no closed form. The formula is a bound that moves as the optimum does.
    *[Solved("{a} / {x} + {b} * {x} + {x}**2", "sqrt({a} / {b})")] * 2,
    Solved("({a} + exp({b} * {x}) - 1 - {b} * {x}) / {x}", "sqrt(2 * {a}) / {b}"),
    Solved("{a} / {x} + {b} * exp({x})", "sqrt({a} / {b})"),
]
OPTIMISED_WITH_Y = [
    Solved("{x}**2 + {y}**2 - {x} * {y} - {a} * {x} - {b} * {y}", "(2 * {a} + {b}) / 3"),
    Solved("{a} / ({x} * {y}) + {b} * {x} + {y}", "({a} / {b}**2)**Rational(1, 3)"),
    Solved("({x} - {a})**2 + {b} * ({y} - {x})**2", "{a}"),
    Solved("{a} / {x} + {b} * {x} + ({y} - {x})**2", "sqrt({a} / {b})"),
    Solved("({x} + {y} - {a})**2 + {b}", "{a} / 2"),
]

# Of a whole x that minimises a / x + b * x; X stands for its optimal value.
OF_WHOLE_OPTIMA = [
    "X * (X - 1) <= a / b",
    "X * (X + 1) >= a / b",
    "X * (X - 1) < a / b",
    "X ** 2 <= a / b",
    "Implies(a < 2 * b, Eq(X, 1))",
    "Equivalent(X >= 2, a > 2 * b)",
    "X < sqrt(a / b) + 1",
]


class Game(NamedTuple):
    """The profits of those who choose x and y, and the x that comes of it, bounds aside."""

    first: str
    second: str
    response: str  # the second's
    leading: str
    together: str
    assumed: str = ""


GAMES = [
    *[
        Game(
            "x * (a - b * (x + y))",
            "y * (a - b * (x + y))",
            "(a - b * x) / (2 * b)",
            "a / (2 * b)",
            "a / (3 * b)",
        )
    ]
    * 2,
    Game("x * (a - x - y)", "y * (a - b - x - y)", "(a - b - x) / 2", "(a + b) / 2", "(a + b) / 3"),
    *[
        Game(
            "x * (1 - b * x + a * y)",
            "y * (1 - b * y + a * x)",
            "(1 + a * x) / (2 * b)",
            "(2 * b + a) / (2 * (2 * b**2 - a**2))",
            "1 / (2 * b - a)",
            "a ** 2 < b ** 2",
        )
    ]
    * 2,
    Game(
        "x * (a - b * (x + y))",
        "y * (a - b * (x + y)) - y**2",
        "(a - b * x) / (2 * b + 2)",
        "a / (2 * b)",
        "a * (b + 2) / (b * (3 * b + 4))",
    ),
    Game(
        "(x - 1) * (a - b * y)",
        "(y - x) * (a - b * y)",
        "(a + b * x) / (2 * b)",
        "(a + b) / (2 * b)",
        "a / b",
    ),
    Game(
        "a * x * y - x**2",
        "b * x * y - y**2 + y",
        "(b * x + 1) / 2",
        "a / (4 - 2 * a * b)",
        "a / (4 - a * b)",
    ),
]

# Each has one root in x, except perhaps at an edge.
ROOTED = [
    "{b} * {x}**2 - {a}",
    "{x}**3 + {b} * {x} - {a}",
    "{x}**3 - {b} * {x} - {a}",
    "{x} * exp({x}) - {a}",
    "exp({b} * {x}) - 1 - {a}",
    "exp({x}) - {a}",
    "log({x}) + {b} * {x} - {a}",
    "({x} - 1) * exp({x}) + 1 - {a}",
    "{a} / {x} - {b} * {x}",
    "{a} / ({x} + 1) - {b}",
    "1 / ({x} - {a}) - {b}",
    "({x} - {a})**2",
    "({x} - {a}) * ({x} - {b})",
    "({x} - {a}) * ({x} + {b})",
    "normal_tail({x}) - {a} / ({a} + {b})",
    "tanh({x}) - {a} / ({a} + {b})",
    "cosh({x}) - 1 - {a}",
    "sqrt({x}) - {a}",
    "Max({x} - {a}, 0)",
    "Abs({x} - {a}) - {b}",
    "Piecewise(({x} - {a}, {x} < {b}), ({x} + 1 - {a}, True))",
    "Piecewise(({x} - {a}, {x} < {b}), (2 * {x} - {b} - {a}, True))",
]

# Each is quasiconvex, or nearly so, without being convex.
UNIMODAL = [
    "-{x} * exp(-{a} * {x})",
    "({a} + {b} * {x}**2) / {x}",
    "({a} + exp({x})) / {x}",
    "-{x} / ({a} + {x}**2)",
    "-1 / (1 + ({x} - {a})**2)",
    "log(1 + ({x} - {a})**2)",
    "sqrt(Abs({x} - {a}))",
    "({x} - {a})**3",
    "{x}**3 + {b} * {x}",
    "{x}**3 - {b} * {x}",
    "({x}**2 - {a})**2",
    "-({x} - {b}) * {x}**(-{a} - 1)",
    "-normal_density({x} - {a})",
    "Min({x}, {a})",
    "Min(({x} - {a})**2, {b})",
    "Piecewise(({a} - {x}, {x} < {a}), ({x} + {b}, True))",
]
UNIMODAL_WITH_Y = ["-{x} * {y}", "{x} / {y}", "({x}**2 + {a}) / {y}", "log({x}**2 + {y}**2 + {a})"]

# An expression, where x tends, and the limit.
LIMITS = [
    ("(exp({a} * {x}) - 1) / {x}", "0", "{a}"),
    ("{b} * (exp({a} * {x}) - 1 - {a} * {x}) / {x}**2", "0", "{a}**2 * {b} / 2"),
    ("log(1 + {a} * {x}) / {x}", "0", "{a}"),
    ("(cosh({a} * {x}) - 1) / {x}**2", "0", "{a}**2 / 2"),
    ("{x}**{a} * log({x})", "0", "0"),
    ("{x}**({a} - {b})", "0", "0"),
    ("{a} / {x} + {b} * {x}", "0", "oo"),
    ("({a} - {b}) / {x}**2", "0", "oo"),
    ("Abs({x}) / {x}", "0", "1"),
    ("exp(-{a} / {x})", "0", "0"),
    ("Piecewise((1, {x} > 0), (0, True))", "0", "1"),
    ("Piecewise(({x}, {x} < {a}), ({x} + {b}, True))", "{a}", "{a}"),
    ("({x}**2 - {a}**2) / ({x} - {a})", "{a}", "2 * {a}"),
    ("Max({x}, {a})", "{b}", "{b}"),
    ("({a} * {x} + 1) / ({b} * {x} + 1)", "oo", "{a} / {b}"),
    ("(1 + {a} / {x})**{x}", "oo", "exp({a})"),
    ("sqrt({x}**2 + {a} * {x}) - {x}", "oo", "{a} / 2"),
    ("{x}**{n} * exp(-{a} * {x})", "oo", "0"),
    ("exp(({a} - {b}) * {x})", "oo", "oo"),
    ("{a} * log({x}) - {b} * {x}", "oo", "-oo"),
    ("{a}**{x}", "oo", "oo"),
    ("tanh({a} * {x})", "oo", "1"),
    ("normal_loss({x}) + {a}", "oo", "{a}"),
    ("{x} * minimax_loss({x})", "oo", "Rational(1, 4)"),
]

# An expression, and the terms of its series in x from the power 0 on.
SERIES = [
    ("exp({a} * {x})", ("1", "{a} * {x}", "{a}**2 * {x}**2 / 2")),
    ("(exp({a} * {x}) - 1) / {x}", ("{a}", "{a}**2 * {x} / 2", "{a}**3 * {x}**2 / 6")),
    ("log(1 + {a} * {x})", ("0", "{a} * {x}", "-{a}**2 * {x}**2 / 2")),
    ("{b} / ({a} + {x})", ("{b} / {a}", "-{b} * {x} / {a}**2", "{b} * {x}**2 / {a}**3")),
    ("sqrt(1 + {a} * {x})", ("1", "{a} * {x} / 2", "-{a}**2 * {x}**2 / 8")),
    ("(1 + {x})**{a}", ("1", "{a} * {x}", "{a} * ({a} - 1) * {x}**2 / 2")),
    ("cosh({a} * {x})", ("1", "0", "{a}**2 * {x}**2 / 2")),
    ("sqrt({a}**2 + {x}**2)", ("{a}", "0", "{x}**2 / (2 * {a})")),
    ("1 + {x}**Rational(3, 2)", ("1", "0", "0")),
    ("{x}**({a} + 1)", ("0", "0", "0")),
    ("{x} + {x}**2 * log({x})", ("0", "{x}", "0")),
    ("Abs({x}) + Min({x}, {a})", ("0", "2 * {x}", "0")),
]

# Each is true, except perhaps at an edge.
COMPOUNDS = [
    "Implies({x} > {a}, {x}**2 > {a}**2)",
    "Equivalent({x} < sqrt({a} / {b}), {b} * {x}**2 < {a})",
    "Equivalent({x} <= {a}, {x}**2 < {a}**2)",
    "Equivalent(log({x}) > 0, {x} > 1, {x}**3 > 1)",
    "Equivalent({a} / {x} >= {b}, {a} >= {b} * {x})",
    "Or({x} <= {a}, sqrt({x} - {a}) > 0)",
    "Or({x} < {a}, 1 / ({x} - {a}) > 0)",
    "Or({x} >= {a}, {x} <= {b}, {a} > {b})",
    "Or(Eq({x}, {a}), ({x} - {a})**2 > 0)",
    "Implies(sqrt({x} - {a}) > 1, {x} > {a})",
    "Implies(And({x} > {a}, {a} > {b}), exp({x}) > exp({b}))",
    "Implies({x} > 0, cosh({x}) > 1)",
    "Not(And({x} > {a}, Max({x}, {b}) <= {a}))",
    "Not(And({x} >= {a}, {x}**3 <= {a}**3))",
    "And({x} + {a} >= 2 * sqrt({a} * {x}), {x}**2 + {b} > 0)",
    "And(Min({x}, {a}) <= {a}, Implies({n} > 1, {n} >= 2))",
]
