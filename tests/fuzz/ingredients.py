"""The tables that models and claims are drawn from. A new feature joins as a row.

In a template, {x} and {y} are variables, {a} and {b} parameters, {n} is a whole parameter, and
{u} and {v} are random. A row that is listed twice is drawn twice as often.
"""

from typing import NamedTuple

# Bounds, and a value within them. {p} is an earlier symbol, or in the value that symbol's value.
PARAMETER_RANGES = [
    *[("", "2"), ("", "3"), ("", "Rational(1, 2)")] * 4,
    *[("at_least=0", "1")] * 3,
    ("real=True", "2"),
    ("below=1", "Rational(1, 3)"),
    ("at_least=0, at_most=1", "Rational(1, 4)"),
    ("above=1", "4"),
    ("at_least=1", "5"),
    ("integer=True", "2"),
    ("above={p}", "{p} + 1"),
    ("at_most={p}", "{p} / 2"),
]
WHOLE_RANGES = [
    ("integer=True, at_least=1", "2"),
    ("integer=True, at_least=0", "1"),
    ("integer=True, real=True", "3"),
]
VARIABLE_RANGES = [
    *[("variable", "", "1")] * 7,
    *[("variable", "at_least=0", "2")] * 3,
    *[("variable", "real=True", "3")] * 2,
    ("variable", "at_least=0, at_most={p}", "{p} / 2"),
    ("variable", "below={p}", "{p} / 3"),
    ("variable", "at_least={p}", "{p} + 1"),
    ("variable", "at_least=-1, at_most=1", "Rational(1, 2)"),
    ("variable", "above=1", "2"),
    ("variable", "real=True, at_most={p}", "{p} / 2"),
    ("integer", "", "2"),
    ("integer", "at_least=0, at_most=5", "1"),
    ("integer", "at_least=-2", "1"),
]

# With the mean and the second moment.
UNIFORMS = [
    *[("Uniform(0, {b})", "({b} / 2)", "({b}**2 / 3)")] * 3,
    ("Uniform(0, 1)", "Rational(1, 2)", "Rational(1, 3)"),
    ("Uniform(-{b}, {b})", "0", "({b}**2 / 3)"),
    ("Uniform({b}, {b} + 1)", "({b} + Rational(1, 2))", "({b}**2 + {b} + Rational(1, 3))"),
]
MOMENTS = "Moments({a}, {b})"

COEFFICIENTS = ["{a}", "{b}", "1", "{a}", "{b}", "1", "2", "Rational(1, 2)", "{a} / {b}"]
# Of parameters only, as the language asks of gamma.
RARE_COEFFICIENTS = ["gamma({a})", "gamma({b} + 1)", "sqrt({a})", "({a} - {b})", "exp(-{a})", "{n}"]


class Atom(NamedTuple):
    """The signs are those that one would guess with every symbol positive; 0 is for neither."""

    template: str
    curvature: int
    slope: int


POWERS = [
    Atom("{x}**2", 1, 1),
    Atom("{x}", 1, 1),
    Atom("1 / {x}", 1, -1),
    Atom("{x}**3", 1, 1),
    Atom("({x} - {a})**2", 1, 0),
    Atom("({x} - {a})**4", 1, 0),
    Atom("1 / ({x} + {a})", 1, -1),
    Atom("{x} / ({x} + {a})", -1, 1),
    Atom("1 / ({x} - {a})**2", 1, 0),
    Atom("sqrt({x})", -1, 1),
    Atom("{x}**Rational(3, 2)", 1, 1),
    Atom("{x}**Rational(1, 3)", -1, 1),
    Atom("sqrt({a} + {x}**2)", 1, 1),
    Atom("sqrt({x} - {a})", -1, 1),
    Atom("{x}**{a}", 1, 1),
    Atom("{x}**(-{a})", 1, -1),
    Atom("{x}**{n}", 1, 1),
    Atom("({x} - {a})**(2 * {n})", 1, 1),
    Atom("{a}**{x}", 1, 1),
]
TRANSCENDENTAL = [
    Atom("log({x})", -1, 1),
    Atom("log(1 + {x})", -1, 1),
    Atom("{x} * log({x})", 1, 0),
    Atom("log({x}**2)", -1, 1),
    Atom("exp({x})", 1, 1),
    Atom("exp(-{a} * {x})", 1, -1),
    Atom("(exp({a} * {x}) - 1) / {a}", 1, 1),
    Atom("normal_loss({x})", 1, -1),
    Atom("minimax_loss({x})", 1, -1),
    Atom("normal_tail({x})", 1, -1),
    Atom("normal_density({x})", 0, -1),
    Atom("normal_tail_inverse({x})", 0, -1),
    Atom("tanh({x})", -1, 1),
    Atom("atan({x})", -1, 1),
    Atom("sinh({x})", 1, 1),
    Atom("cosh({x})", 1, 1),
    Atom("erf({x})", -1, 1),
]
KINKS = [
    Atom("Max({x} - {a}, 0)", 1, 1),
    Atom("Min({x}, {a})", -1, 1),
    Atom("Abs({x} - {a})", 1, 0),
    Atom("Abs({x})", 1, 1),
    Atom("Max({x}, {a} / {x})", 1, 0),
    Atom("Min({x}**2, {a} * {x})", 0, 1),
    Atom("Max({a} - {x}, 0)**2", 1, -1),
    Atom("{x} * Abs({x})", 1, 1),
    Atom("Min(Max({x}, {a}), {a} + {b})", 0, 1),
]
REGIMES = [
    Atom("Piecewise(({a} + {x}, {x} > 0), (0, True))", 1, 1),
    Atom("Piecewise(({x}, {x} < {a}), ({x} + {b}, True))", 1, 1),
    Atom("Piecewise(({x}**2, {x} <= {a}), (2 * {a} * {x} - {a}**2, True))", 1, 1),
    Atom("Piecewise((0, {x} <= 0), ({x}**2, True))", 1, 1),
    Atom("Piecewise(({x}, {x} < 1), (0, True))", -1, 1),
    Atom("Piecewise((1, Eq({x}, 0)), ({x}**2, True))", 1, 1),
    Atom("Piecewise(({x}, Eq({a}, 0)), ((exp({a} * {x}) - 1) / {a}, True))", 1, 1),
    Atom("Piecewise((0, Eq({x}, {a})), ({x}, True))", 1, 1),
    Atom("Piecewise((0, And({x} > {a}, {x} < {a} + {b})), ({x}, True))", 0, 1),
    Atom("Piecewise((0, And({x} >= 0, {x} <= {a})), (({x} - {a})**2, True))", 1, 1),
    Atom("Piecewise(({x}**2, Or({x} < 1, {a} > {b})), (2 * {x} - 1, True))", 1, 1),
    Atom("Piecewise((0, {x} <= {a}), ({x} - {a}, sqrt({x} - {a}) < 1), (1, True))", -1, 1),
    Atom("Piecewise((sqrt({x} - {a}), {x} > 1), (0, True))", -1, 1),
    Atom("Piecewise(({x}, sqrt({x}) > 1), ({x}**3, True))", 0, 1),
]
EXPECTATIONS = [
    Atom("model.expected(({x} - {u})**2)", 1, 0),
    Atom("model.expected(({x} - {v})**2)", 1, 0),
    Atom("model.expected({x} * {u} + {x}**2 * {v}**2)", 1, 1),
    Atom("model.expected(Max({u} - {x}, 0))", 1, -1),
    Atom("model.expected(Abs({x} - {u}))", 1, 0),
    Atom("model.expected(Piecewise((1, {u} > {x}), (0, True)))", 1, -1),
    Atom("model.expected(Piecewise(({x} - {u}, {u} < {x}), (0, True)))", 1, 1),
    Atom("model.expected({x} / (1 - {u}))", 1, 1),
    Atom("model.expected(1 / ({x} + {u}))", 1, -1),
    Atom("model.expected({x}**2 / (1 - {u})**2)", 1, 1),
    Atom("model.expected(exp({u} * {x}))", 1, 1),
]
COUPLINGS = [
    Atom("({x} - {y})**2", 1, 0),
    Atom("{x} * {y}", 0, 1),
    Atom("1 / ({x} * {y})", 1, -1),
    Atom("{x}**2 / {y}", 1, 1),
    Atom("sqrt({x} * {y})", -1, 1),
    Atom("Max({x}, {y})", 1, 1),
    Atom("exp({x} + {y})", 1, 1),
    Atom("log({x} + {y})", -1, 1),
    Atom("{x} * ({x} - 1) * {y}", 0, 0),
]
ATOMS = [*[POWERS] * 3, *[TRANSCENDENTAL, REGIMES] * 2, KINKS, EXPECTATIONS]
COMPOSITIONS = ["sqrt({})", "Abs({})", "log({})", "exp({})", "({})**2", "Max({}, 1)", "1 / ({})"]


class Solved(NamedTuple):
    """A cost, and the root of its first-order condition in {x}, found without regard to bounds."""

    cost: str
    root: str


SMOOTH_SOLVED = [
    *[Solved("{a} / {x} + {b} * {x}", "sqrt({a} / {b})")] * 2,
    *[Solved("{a} * {x}**2 - {b} * {x}", "{b} / (2 * {a})")] * 2,
    Solved("{b} * {x} - {a} * log({x})", "{a} / {b}"),
    Solved("{a} * exp({x}) - {b} * {x}", "log({b} / {a})"),
    Solved("{b} * {x} - {a} * sqrt({x})", "{a}**2 / (4 * {b}**2)"),
    Solved("{a} / {x}**2 + {b} * {x}", "(2 * {a} / {b})**Rational(1, 3)"),
]
IMPLICITLY_SOLVED = [
    Solved("{a} / {x} + {b} * {x} + {x}**2", "{a} / ({x} * ({b} + 2 * {x}))"),
    Solved("{a} / {x} + {b} * {x}**2", "sqrt({a} / (2 * {b} * {x}))"),
]
SOLVED = [
    *SMOOTH_SOLVED,
    *IMPLICITLY_SOLVED * 2,
    Solved("{a} * {x}**3 - 3 * {b} * {x}", "sqrt({b} / {a})"),
    Solved("{b} * {x} - {a} * {x}**2", "{b} / (2 * {a})"),
    Solved("3 * {x}**4 - 4 * {x}**3 - 12 * {x}**2", "2"),
    Solved("{x}**({a} + 1) - {b} * {x}", "({b} / ({a} + 1))**(1 / {a})"),
    Solved("{a} * {x} + ({a} + {b}) * normal_loss({x})", "normal_tail_inverse({a} / ({a} + {b}))"),
    Solved("{a} * {x} + ({a} + {b}) * minimax_loss({x})", "({b} - {a}) / (2 * sqrt({a} * {b}))"),
    Solved("cosh({x} - {a})", "{a}"),
    Solved("Abs({x} - {a}) + ({x} - {a})**2", "{a}"),
    Solved("Max({a} / {x}, {b} * {x})", "sqrt({a} / {b})"),
    Solved("Piecewise(({a} + ({x} - {b})**2, {x} > 0), (0, True))", "{b}"),
    Solved("model.expected(({x} - {u})**2)", "{mean}"),
    Solved("model.expected(({x} - {v})**2)", "{a}"),
]
SOLVED_WITH_Y = [
    Solved("{a} / ({x} * {y}) + {b} * {x} + {y}", "sqrt({a} / ({b} * {y}))"),
    Solved("{x}**2 + {y}**2 - {x} * {y} - {a} * {x}", "({a} + {y}) / 2"),
    Solved("{x} * ({x} + {y} - {a})", "({a} - {y}) / 2"),
    Solved("({x} - {a})**2 + {b} * ({y} - {x})**2", "{a}"),
    Solved("sqrt({x}) + {x} * ({x} - 1) * {y}", "1"),
]


class Layout(NamedTuple):
    """Which symbols run over which index, and how one member's function is added up."""

    over: dict[str, str]
    total: str


LAYOUTS = [
    Layout({"a": "i"}, "model.sum({}, i)"),
    *[Layout({"a": "i", "x": "i"}, "model.sum({}, i)")] * 3,
    Layout({"a": "i", "b": "j", "x": "j"}, "model.sum({}, i, j)"),
    Layout({"a": "i", "b": "j", "x": "j"}, "model.sum(model.sum({}, j), i)"),
    Layout({"b": "j", "x": "j"}, "3 * model.sum({0}, j) - model.sum(model.sum({0}, j), i)"),
    Layout({"a": "i"}, "model.sum(a * ({}) / model.sum(a, i), i)"),
]

# Two sides that are equal, or are so away from an edge.
IDENTITIES = [
    ("sqrt({x}**2)", "{x}"),
    ("Abs({x}**{n})", "{x}**{n}"),
    ("Abs({a} * {x})", "{a} * Abs({x})"),
    ("log({a} * {x})", "log({a}) + log({x})"),
    ("sqrt({a} * {x})", "sqrt({a}) * sqrt({x})"),
    ("({x}**2 - {a}**2) / ({x} - {a})", "{x} + {a}"),
    ("{x} + {a}", "({x}**2 - {a}**2) / ({x} - {a})"),
    ("({x}**{a})**{b}", "{x}**({a} * {b})"),
    ("sqrt({a} + ({x} - 10**9)**2)", "10**9 - {x}"),
    ("{a} / 3", "0.3333333333333333 * {a}"),
    ("Max({x}, {a}) + Min({x}, {a})", "{x} + {a}"),
    ("Max({x}, {a})", "({x} + {a} + Abs({x} - {a})) / 2"),
    ("Min({a} * {x}, {a} * {b})", "{a} * Min({x}, {b})"),
    ("Piecewise((1, {x} > 0), (0, True))", "1"),
    (
        "Piecewise((0, {x} <= {a}), ({x} - {a}, sqrt({x} - {a}) < 1), (1, True))",
        "Min({x} - {a}, 1)",
    ),
    ("normal_loss(-{x})", "normal_loss({x}) + {x}"),
    ("minimax_loss({x})", "(sqrt(1 + {x}**2) - {x}) / 2"),
    ("normal_tail_inverse({a})", "-normal_tail_inverse(1 - {a})"),
    ("cosh({x})**2 - sinh({x})**2", "1"),
    ("tanh({x})", "1 - 2 / (exp(2 * {x}) + 1)"),
    ("atan({x}) + atan(1 / {x})", "pi / 2"),
    ("gamma({a} + 1)", "{a} * gamma({a})"),
    ("model.expected(({x} - {u})**2)", "{x}**2 - 2 * {x} * {mean} + {square}"),
    ("model.expected({v}**2)", "{a}**2 + {b}**2"),
    ("model.expected(1 / (1 - {u}))", "-log(1 - {b}) / {b}"),
    ("model.expected(1 / (1 - {u})**2)", "1 / (1 - {b})"),
    ("model.expected(1 / (1 - {u})**2)", "1 / Abs(1 - {b})"),
    ("model.expected(Max({x} - {u}, 0))", "{x}**2 / (2 * {b})"),
    ("model.expected(Piecewise((1, {u} > {x}), (0, True)))", "Max(1 - {x} / {b}, 0)"),
]

# The left side is at least the right, except perhaps at an edge.
INEQUALITIES = [
    ("{x}**2 + {a}**2", "2 * {a} * {x}"),
    ("{x} + {a}", "2 * sqrt({a} * {x})"),
    ("{x} + 1 / {x}", "2"),
    ("{a} * {x}", "0"),
    ("{a}", "1"),
    ("{n}**2", "{n}"),
    ("{x}**2", "{x}"),
    ("{x}**{a}", "0"),
    ("(1 + {x})**{n}", "1 + {n} * {x}"),
    ("exp({x})", "1 + {x}"),
    ("{x}", "log(1 + {x})"),
    ("{x}", "tanh({x})"),
    ("{x}", "atan({x})"),
    ("sinh({x})", "{x}"),
    ("cosh({x})", "1"),
    ("gamma({a})", "0"),
    ("minimax_loss({x})", "normal_loss({x})"),
    ("normal_loss({x})", "Max(-{x}, 0)"),
    ("normal_tail_inverse({a}) + 1", "normal_tail_inverse({a})"),
    ("Abs({x}) + Abs({a})", "Abs({x} - {a})"),
    ("Max({x}, {a})", "Min({x}, {b})"),
    ("model.expected({u}**2)", "model.expected({u})**2"),
    ("model.expected(1 / (1 - {u}))", "1"),
    ("model.expected(Max({u} - {x}, 0))", "{mean} - {x}"),
]

# Two sides to compare. The way round is the one that the sample values meet.
OF_PARAMETERS = [("{a}", "{b}"), ("{a}", "1"), ("{a} * {b}", "1"), ("{a}", "2 * {b}")]
OF_VARIABLES = [("{x}", "{a}"), ("{x}", "1"), ("{x}**2", "{b}"), ("{a} * {x}", "{b}")]
EDGES = ["Eq({a}, 0)", "Eq({a}, {b})", "Ne({x}, 0)", "{b} * {x} >= 0", "{x} > 0", "Eq({x}, {a})"]
EQUILIBRIA = ["Eq({y}, {x} - {a})", "Eq({a} * {y}, {x})", "Eq({y}**2, {x} + {b})"]

MISPRINTS = [
    "2 * ({})",
    "-({})",
    "({}) + 1",
    "({}) / 2",
    "Abs({})",
    "({}) * (1 + Rational(1, 10**9))",
]

# Legal, and apt to collide with a name that SymPy, Python or the toolkit makes up.
AWKWARD_NAMES = [
    *("Q", "Q_prime", "Q'", "d", "d_1", "Sigma_1", "x0", "k", "E", "lambda", "zeta_1"),
    *("Q^*", "Q_1", "x1", "I", "N", "S", "pi", "gamma", "t", "np", "C_{h}"),
]
