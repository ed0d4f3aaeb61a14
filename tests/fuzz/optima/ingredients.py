"""What random models are made of.

`{x}` is a variable, `{y}` a later one, `{p}` a positive parameter, and `{k}` a coefficient that
may be zero. Each table is keyed by what a formula needs of its variables to have a value.
"""

from fuzz.optima.description import Constraint, Follower

ANY, NONNEGATIVE, POSITIVE = range(3)

# The sign that the range ensures, its ends, and whether each is open.
RANGES = [
    *[(POSITIVE, "0", "", True, False)] * 5,
    *[(NONNEGATIVE, "0", "", False, False)] * 3,
    *[(NONNEGATIVE, "0", "{p}", False, False)] * 2,
    *[(ANY, "", "", False, False)] * 3,
    (NONNEGATIVE, "0", "1", False, False),
    (NONNEGATIVE, "0", "{p}", False, True),
    (NONNEGATIVE, "0", "h", False, False),
    (NONNEGATIVE, "g", "", False, False),
    (POSITIVE, "0", "{p}", True, False),
    (POSITIVE, "0", "1", True, True),
    (POSITIVE, "{p}", "", False, False),
    (POSITIVE, "{p}", "", True, False),
    (POSITIVE, "1", "10", False, False),
    (POSITIVE, "a", "4 * b", False, False),
    (ANY, "-{p}", "{p}", False, False),
    (ANY, "-2", "3", False, False),
    (ANY, "s", "", False, False),
    (ANY, "", "s", False, False),
    (ANY, "", "0", False, True),
]
# A sign of None is that of the earlier variable.
MOVING_RANGES = [
    (None, "{x}", "", False, False),
    (None, "{x}", "", True, False),
    (None, "{x}", "{x} + {p}", False, False),
    (NONNEGATIVE, "0", "{x}", False, False),
    (NONNEGATIVE, "0", "{p} - {x}", False, False),
    (NONNEGATIVE, "{x}**2", "", False, False),
    (POSITIVE, "0", "{p} * {x}", True, False),
    (ANY, "{p} - {x}", "", False, False),
    (ANY, "", "{x} + s", False, False),
]
WHOLE_RANGES = [
    *[(POSITIVE, "1", "")] * 4,
    (POSITIVE, "1", "m"),
    (POSITIVE, "2", "12"),
    (POSITIVE, "1", "3 * {p}"),
    (NONNEGATIVE, "0", ""),
    (NONNEGATIVE, "0", "1"),
    (NONNEGATIVE, "0", "m"),
    (ANY, "-4", "6"),
    (ANY, "", ""),
]

# Terms that grow as the variable does, so that a model tends to have an optimum.
GROWING = {
    ANY: [
        "{k} * {x}**2",
        "{k} * ({x} - {p})**2",
        "{k} * ({x} - s)**2",
        "({x}**2 - {p})**2",
        "{k} * {x}**4",
        "{k} * Abs({x} - {p})",
        "Max({p} * ({x} - s), {k} * (s - {x}))",
        "{k} * sqrt(1 + {x}**2)",
        "exp({x}) + {k} * exp(-{x})",
        "{p} * 2**{x} + {p} / 2**{x}",
        "{k} * {x} + {p} * normal_loss({x})",
        "{k} * {x} + {p} * minimax_loss({x})",
        "model.expected(({x} - xi)**2)",
        "model.expected({p} * ({x} * (1 - beta) - {p})**2)",
        "Piecewise(({x}**2, {x} <= {p}), ({k} * {x} + s, True))",
    ],
    NONNEGATIVE: [
        *["{k} * {x}"] * 5,
        "{k} * {x}**2",
        "{p} * {x}**2 + g * {x}**3",
        "{k} * {x}**e",
        "{k} * {x}**Rational(3, 2)",
        "{k} * exp({x} / {p})",
        "(exp(g * {x}) - 1) / g",
        "{k} * Max({x} - {p}, 0)",
        "model.expected({k} * {x} / (1 - beta))",
        "Piecewise(({p} * {x}, {x} < {p}), ({k} * {x}, True))",
    ],
    POSITIVE: [*["{k} * {x}"] * 4, "{k} * {x} * log({x})"],
}
# Terms that fall as the variable leaves zero.
FALLING = {
    ANY: ["-{k} * {x}", "s * {x}", "{k} * exp(-{x})", "{k} * Max({p} - {x}, 0)"],
    NONNEGATIVE: [
        "-{k} * {x}",
        "-{k} * sqrt({x})",
        "-{k} * log(1 + {x})",
        "-{p} * {x}**r",
        "{k} / ({x} + {p})",
        "-{k} * Min({x}, {p})",
        "-{p} * {x} * exp(-{x} / {p})",
        "-({x} - {p}) * exp({p} - {x}) / (1 + exp({p} - {x}))",
    ],
}
# Terms with a pole at zero.
BARRIERS = [
    *["{k} / {x}"] * 5,
    "{k} / {x}**2",
    "{k} / sqrt({x})",
    "{p} / {x}**e",
    "-{k} * log({x})",
    "-{p} * ({x} - {p}) / {x}**e",
    "model.expected({p} * exp(beta)) / {x}",
    "({p} + exp(g * {x}) - 1) / {x}",
]
# Bumps, kinks and jumps, which make a second local minimum or a border that matters.
BUMPS = {
    ANY: [
        "s * {x}",
        "s * {x}**2",
        "g * {x}**3",
        "-{k} * exp(-({x} - {p})**2)",
        "-{k} / (1 + ({x} - {p})**2)",
        "{k} * {x} / (1 + {x}**2)",
        "-{k} * Abs({x} - s)",
        "Min(({x} - {p})**2, {p})",
        "Piecewise((0, {x} <= {p}), ({k}, True))",
        "Piecewise(({k}, {x} < {p}), (0, True))",
        "Piecewise((s, {x} <= 1), (0, {x} < 1 + {p}), ({k}, True))",
    ],
    NONNEGATIVE: ["{k} * sqrt({x})", "Piecewise(({k}, {x} > 0), (0, True))", "{k} * log(1 + {x})"],
    POSITIVE: ["{p} * (1 - exp(-{x})) / {x}", "{k} * log({x})**2", "s / {x}"],
}
COUPLINGS = {
    ANY: [
        "{k} * ({x} - {y})**2",
        "s * {x} * {y}",
        "-{k} * {x} * {y} / 4",
        "{k} * ({x} + {y} - {p})**2",
        "{k} * Abs({x} - {y})",
        "{k} * Max({x}, {y})",
        "{k} * Min({x}, {y})",
        "{k} * ({y} - {x}**2)**2",
        "{k} * sqrt(1 + {x}**2 + {y}**2)",
        "Piecewise(({k}, {x} + {y} > {p}), (0, True))",
    ],
    NONNEGATIVE: [
        *["{k} * {x} * {y}"] * 2,
        "-{k} * sqrt({x} * {y})",
        "-{k} * log(1 + {x} + {y})",
        "{k} * {x} * exp(-{y})",
    ],
    POSITIVE: [*["{k} / ({x} * {y})", "{k} * {x} / {y}"] * 2, "{k} * {y}**2 / {x}"],
}
# Objectives that only a constraint holds back.
GREEDY = {
    ANY: ["-{p} * {x} - {k} * {y}", "-{x} * {y}", "-{x}**2 - {k} * {y}**2", "{x} + s * {y}"],
    NONNEGATIVE: ["-{x} * {y}**3", "-{x}**2 * {y}", "-sqrt({x}) - {k} * sqrt({y})"],
    POSITIVE: ["-log({x}) - {k} * log({y})", "-{x}**r * {y}**(1 - r)", "{p} / {x} + {k} / {y}"],
}
LIMITS_OF_ONE = {
    ANY: [
        Constraint("{p} * {x}", "<=", "{p}"),
        Constraint("{x}", ">=", "s"),
        Constraint("{x}**2", "<=", "{k}"),
        Constraint("({x} - {p})**2", ">=", "{k}"),
        Constraint("exp({x})", "<=", "{p}"),
        Constraint("{x}", "<=", "{p}", when="a > 2"),
    ],
    NONNEGATIVE: [Constraint("log(1 + {x})", "<=", "{k}"), Constraint("sqrt({x})", ">=", "{k}")],
    POSITIVE: [Constraint("{p} / {x} + {k} * {x}", "<=", "3 * {p}")],
}
LIMITS_OF_TWO = {
    ANY: [
        *[Constraint("{x} + {p} * {y}", "<=", "3 * {p}")] * 3,
        *[Constraint("{x}**2 + {y}**2", "<=", "4 * {p}")] * 2,
        Constraint("{x} + {y}", ">=", "{k}"),
        Constraint("{x} - {y}", "<=", "s"),
        Constraint("{x}**2 + {y}**2", ">=", "{p}"),
        Constraint("{x} * {y}", ">=", "{p}"),
        Constraint("{x} * {y}", "<=", "{k}"),
        Constraint("Abs({x}) + Abs({y})", "<=", "2 * {p}"),
    ],
    POSITIVE: [
        Constraint("{y}", "<=", "{p} / {x}**e"),
        Constraint("1 / {x} + {k} / {y}", "<=", "{p}"),
    ],
}
EQUATIONS = [
    Constraint("{x} + {y}", "==", "2 * {p}"),
    Constraint("{k} * {x} - {p} * {y}", "==", "s"),
    Constraint("{x} * {y}", "==", "{p}"),
    Constraint("{x}**2 + {y}**2", "==", "4 * {p}"),
    Constraint("{y}", "==", "{p} * exp(-{x})"),
    Constraint("{y} + {k} * {x}**2", "==", "{p}"),
]
WITH_LEAD_TIME = {
    ANY: ["C + {k} * L", "C + {k} * sqrt(L)", "C + {k} * (L - {x})**2", "C + {k} * L**2"],
    POSITIVE: ["C / {x} + {k} * sqrt(L)", "(C + {k} * sqrt(L)) / {x} + {k} * L"],
}

# The leader chooses x, which is not negative, and then the follower chooses y.
FOLLOWERS = [
    Follower("y", "-(y - x) * (a - b * y)", "(a / b + x) / 2"),
    Follower("y", "-(a - y - x) * y", "(a - x) / 2"),
    Follower("y", "(y - g * x)**2 + s * y", "g * x - s / 2"),
    Follower("y", "exp(y) - (a + x) * y", "log(a + x)"),
    Follower("y", "y**4 / 4 - (a + x) * y", "(a + x)**Rational(1, 3)"),
    Follower(
        "y", "exp(-y) + y**2 / 2 + x * y / (1 + x)", "LambertW(exp(x / (1 + x))) - x / (1 + x)"
    ),
    Follower("y", "Abs(y - x) + (y - a)**2", "Max(a - Rational(1, 2), Min(x, a + Rational(1, 2)))"),
]
EQUILIBRIA = [
    Constraint("y", "==", "a - b * x - g * y"),
    Constraint("y * (1 + x)", "==", "a"),
    Constraint("y**2 + g * y", "==", "a + x"),
]
LEADERS = [
    "-(x - c) * y",
    "-(x - c) * (a - b * y)",
    "(y - c)**2 + {k} * x",
    "x**2 - {k} * y",
    "(x - c)**2 + s * x * y",
    "{k} * x + c / (1 + y**2)",
]

# A member's cost, in its own q > 0 and a shared x > 0.
MEMBERS = [
    "u / q + v * q",
    "u / q + w * q",
    "w / q + u * q**2",
    "u * (q - v)**2",
    "v * q - u * log(q)",
    "w * q - u * sqrt(q)",
    "u * exp(-q) + w * q",
    "u / q + v * Max(q, w)",
]
SHARED = ["u / (q * x) + v * q * x", "u / x + w * x", "u * (q - x)**2 + w / q", "u * x / q + v * q"]
LIMITS_OF_MEMBERS = [
    *[Constraint("model.sum(v * q, i)", "<=", "4 * {p}")] * 2,
    Constraint("model.sum(q, i)", ">=", "{p}"),
    Constraint("model.sum(w / q, i)", "<=", "{p}"),
    Constraint("model.sum(q**2, i)", "<=", "{p}"),
    Constraint("u * q", "<=", "{p}"),
]
