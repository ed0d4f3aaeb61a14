"""Small games in stages, each with its equilibrium from algebra or from nested enumeration."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import optimize, stats
from sympy import Abs, Eq, Max, Min, Piecewise, Rational, exp, log, sqrt, symbols

from derivations import Model, normal_loss

a, x, y, z, u, v, n = symbols("a x y z u v n", real=True)
FROM_ZERO, REAL, POSITIVE = {"at_least": 0}, {"real": True}, {}


def between(low, high):
    return {"at_least": low, "at_most": high}


def game(*stages, constraints=(), **variables):
    """Each stage is its variables and what it maximises, or its equation. `n` is an integer.

    The objective is that of the first party, or where there is none the first variable.
    """
    model = Model("game")
    model.parameter("a")
    for name, bounds in variables.items():
        (model.integer if name == "n" else model.variable)(name, **bounds)
    model.maximize(stages[0][0] if isinstance(stages[0][-1], Eq) else stages[0][-1])
    for place, (*chosen, goal) in enumerate(stages):
        if isinstance(goal, Eq):
            model.equilibrium(*chosen, goal)
        else:
            model.stage(f"party {place + 1}", *chosen, maximize=goal)
    for place, each in enumerate(constraints):
        model.constrain(f"limit {place + 1}", each)
    return model


def highest(function, low, high, points=2001):
    """The place of a function's maximum, by a grid that closes in on it."""
    for _ in range(10):
        grid = np.linspace(low, high, points, axis=-1)
        best = np.nan_to_num(function(grid), nan=-np.inf).argmax(axis=-1)[..., None]
        low, high = (
            np.take_along_axis(grid, (best + k).clip(0, points - 1), -1)[..., 0] for k in (-1, 1)
        )
        points = 21
    return (low + high) / 2


def nested(leader, follower, first, second):
    """The leader's best value, where each party has one variable in a range."""

    def played(xs):
        ends = (end + 0 * xs for end in second)
        return leader(xs, highest(lambda ys: follower(xs[:, None], ys), *ends, points=401))

    return played(highest(played, *first)[None])[0]


def smoothly(function, start):
    options = {"xatol": 1e-9, "fatol": 1e-13}
    return -optimize.minimize(
        lambda p: -function(*p), start, method="Nelder-Mead", options=options
    ).fun


@dataclass(frozen=True)
class Case:
    model: Callable[[], Model]
    value: Callable[[float], float]  # of the objective at the equilibrium, by the parameter
    at: tuple[float, ...]


def cubic_response(room):
    """The y of at least 0 that maximises room y - y^2 - y^4."""
    return optimize.brentq(lambda y: room - 2 * y - 4 * y**3, 0, room + 1) if room > 0 else 0


def three_in_turn(a):
    def best(profit):
        return optimize.minimize_scalar(
            lambda q: -profit(q), bounds=(0, a), options={"xatol": 1e-10}
        )

    def price(first):
        second = best(lambda q: q * (a - first - q - cubic_response(a - first - q))).x
        return a - first - second - cubic_response(a - first - second)

    return -best(lambda q: q * price(q)).fun


def discounted(a):
    def profit(price):
        orders = np.array([(a - price).clip(0, 4), np.maximum(a - 0.8 * price, 4)])
        gains = orders * (a - orders / 2 - np.array([[1], [0.8]]) * price)
        return (price - 1) * np.where(gains[0] > gains[1], *orders)

    return profit(highest(profit, 1, 20)[None])[0]


QUARTIC = y * (a - x - y) - y**4  # a follower's profit, whose best y has no formula
WELLS = -((y**2 - 1) ** 2) + (x - a) * y  # the best y jumps from -1 to 1 at x = a

GAMES = {
    "a smooth duopoly": Case(
        lambda: game((x, x * (a - x - y)), (y, QUARTIC), x=POSITIVE, y=FROM_ZERO),
        lambda a: smoothly(lambda x: x * (a - x - cubic_response(a - x)), [a / 2]),
        (0.01, 3, 500),
    ),
    "a logit retailer": Case(
        lambda: game(
            (x, (x - 1) / (1 + exp(y - a))), (y, (y - x) / (1 + exp(y - a))), x=POSITIVE, y=POSITIVE
        ),
        lambda a: nested(
            lambda x, y: (x - 1) / (1 + np.exp(y - a)),
            lambda x, y: (y - x) / (1 + np.exp(y - a)),
            (1, 20),
            (0, 30),
        ),
        (1, 4, 9),
    ),
    "a newsvendor's supplier": Case(
        lambda: game(
            (x, (x - 1) * (4 + y)),
            (y, -a * normal_loss(y) - x * y),
            x={"below": a},
            y={"at_least": -4},
        ),
        lambda a: smoothly(lambda y: (a * stats.norm.sf(y) - 1) * (4 + y), [0]),
        (2, 10),
    ),
    "a leader at its capacity": Case(
        lambda: game((x, x * (a - x - y)), (y, QUARTIC), x=between(0, 1), y=FROM_ZERO),
        lambda a: a - 1 - cubic_response(a - 1),
        (3, 40),
    ),
    "a follower at its capacity": Case(
        lambda: game((x, x * (a - x - y)), (y, QUARTIC), x=POSITIVE, y=between(0, Rational(1, 2))),
        lambda a: nested(
            lambda x, y: x * (a - x - y), lambda x, y: y * (a - x - y) - y**4, (0, a), (0, 0.5)
        ),
        (1, 2.4, 2.7, 10),
    ),
    "a follower that is driven out": Case(
        lambda: game((x, x * (10 - x - y)), (y, QUARTIC), x=POSITIVE, y=FROM_ZERO),
        lambda a: nested(
            lambda x, y: x * (10 - x - y), lambda x, y: y * (a - x - y) - y**4, (0, 10), (0, 3)
        ),
        (3, 5.5, 6.2, 9),
    ),
    "entry at a fixed cost": Case(
        lambda: game(
            (x, x * (12 - x - n * y)),
            (n, y, n * (y * (12 - x) - a) - y**2),
            x=FROM_ZERO,
            n=between(0, 1),
            y=FROM_ZERO,
        ),
        lambda a: max(18, 36 if a >= 9 else (12 - 2 * a**0.5) * 2 * a**0.5),
        (0.25, 0.8, 1, 4, 16),
    ),
    "a follower that orders whole lots": Case(
        lambda: game((x, (x - 1) * n), (n, a * sqrt(n) - x * n), x=POSITIVE, n=FROM_ZERO),
        lambda a: max((a * (k**0.5 - (k - 1) ** 0.5) - 1) * k for k in range(1, 9999)),
        (3, 11, 37, 150),
    ),
    "teeth on a slope": Case(
        lambda: game(
            (x, x * (a - x) / 10 + 2 * (n - x)),
            (n, -((n - x) ** 2)),
            x=between(0, 100),
            n=FROM_ZERO,
        ),
        lambda a: max(q * (a - q) / 10 + 1 for q in np.arange(100) + 0.5),
        (9, 30.5, 77, 141.2),
    ),
    "a response that jumps between two wells": Case(
        lambda: game((x, 3 * y - x**2 / 4), (y, WELLS), x=REAL, y=REAL),
        lambda a: nested(
            lambda x, y: 3 * y - x**2 / 4,
            lambda x, y: (x - a) * y - (y**2 - 1) ** 2,
            (-9, 9),
            (-2, 2),
        ),
        (0.1, 2, 4.7, 6),
    ),
    "a discount for all units": Case(
        lambda: game(
            (x, (x - 1) * y),
            (y, a * y - y**2 / 2 - Piecewise((x * y * 4 / 5, y >= 4), (x * y, True))),
            x=POSITIVE,
            y=FROM_ZERO,
        ),
        discounted,
        (3, 6, 9, 14),
    ),
    "a follower with a kink": Case(
        lambda: game(
            (x, (x - 1) * y), (y, a * Min(y, 3) + 4 * log(1 + y) - x * y), x=POSITIVE, y=FROM_ZERO
        ),
        lambda a: nested(
            lambda x, y: (x - 1) * y,
            lambda x, y: a * np.minimum(y, 3) + 4 * np.log1p(y) - x * y,
            (1, 20),
            (0, 20),
        ),
        (0.3, 2, 8),
    ),
    "a leader with two peaks": Case(
        lambda: game(
            (x, Max(2 - (x - 1) ** 2, a - 9 * (x - 7) ** 2) + y / 10),
            (y, x * y - y**2 - y**4),
            x=POSITIVE,
            y=FROM_ZERO,
        ),
        lambda a: nested(
            lambda x, y: np.maximum(2 - (x - 1) ** 2, a - 9 * (x - 7) ** 2) + y / 10,
            lambda x, y: x * y - y**2 - y**4,
            (0, 10),
            (0, 3),
        ),
        (1.5, 2, 3),
    ),
    "a leader with whole numbers": Case(
        lambda: game((n, n * (a - n - y)), (y, QUARTIC.subs(x, n)), n={}, y=FROM_ZERO),
        lambda a: max(k * (a - k - cubic_response(a - k)) for k in range(1, 999)),
        (2, 9, 777),
    ),
    "three parties in turn": Case(
        lambda: game(
            (x, x * (a - x - z - y)),
            (z, z * (a - x - z - y)),
            (y, QUARTIC.subs(x, x + z)),
            x=POSITIVE,
            z=FROM_ZERO,
            y=FROM_ZERO,
        ),
        three_in_turn,
        (1, 12),
    ),
    "a price and an effort": Case(
        lambda: game(
            (x, u, x * y - u**2), (y, QUARTIC + u * y), x=POSITIVE, u=POSITIVE, y=FROM_ZERO
        ),
        lambda a: smoothly(lambda x, u: x * cubic_response(a - x + u) - u**2, [a / 2, 0.2]),
        (1, 20),
    ),
    "a price and two efforts": Case(
        lambda: game(
            (x, u, v, x * y - u**2 - v**4),
            (y, QUARTIC + (u + v) * y),
            x=POSITIVE,
            u=POSITIVE,
            v={"at_least": 0, "at_most": Rational(1, 2)},
            y=FROM_ZERO,
        ),
        lambda a: smoothly(
            lambda x, u, v: x * cubic_response(a - x + u + min(v, 0.5)) - u**2 - v**4,
            [a / 2, 0.2, 0.2],
        ),
        (1, 20),
    ),
    "a lot size that the follower ignores": Case(
        lambda: game(
            (x, u, n, x * y - y / (n * u) - u - n / 50),
            (y, QUARTIC),
            x=POSITIVE,
            u=POSITIVE,
            n={},
            y=FROM_ZERO,
        ),
        lambda a: max(
            smoothly(
                lambda x, k=k: x * (q := cubic_response(a - x)) - 2 * (q / k) ** 0.5 - k / 50,
                [a / 2],
            )
            for k in range(8, 20)
        ),
        (6, 20),
    ),
    "a two-part tariff": Case(
        lambda: game(
            (x, u, n * ((x - 1) * y + u)),
            (n, y, n * (y * (a - x) - u) - y**2),
            x=POSITIVE,
            u=FROM_ZERO,
            n=between(0, 1),
            y=FROM_ZERO,
        ),
        lambda a: (a - 1) ** 2 / 4,
        (3, 11),
    ),
    "a follower with a budget": Case(
        lambda: game(
            (x, (x - 1) * y),
            (y, z, 8 * log(1 + y) + 2 * log(1 + z)),
            constraints=[x * y + z <= a],
            x=between(1, 100),
            y=FROM_ZERO,
            z=FROM_ZERO,
        ),
        lambda a: smoothly(lambda x: (x - 1) * min(0.8 * (a + 1 + x) / x - 1, a / x), [3]),
        (2, 10),
    ),
    "a leader with a constraint": Case(
        lambda: game(
            (x, x * (9 - x - y)),
            (y, QUARTIC.subs(a, 9)),
            constraints=[x + x**3 <= a + a**3],
            x=POSITIVE,
            y=FROM_ZERO,
        ),
        lambda a: nested(
            lambda x, y: x * (9 - x - y), lambda x, y: y * (9 - x - y) - y**4, (0, a), (0, 3)
        ),
        (0.7, 3, 8),
    ),
    # The follower takes the least y that is allowed, which reaches 4 at the last x, 4.
    "linear parties": Case(
        lambda: game(
            (x, 4 * y - x),
            (y, -a * y),
            constraints=[x + y >= 3, y <= 2 * x, 2 * x + y <= 12, 3 * x - 2 * y <= 4],
            x=FROM_ZERO,
            y=FROM_ZERO,
        ),
        lambda a: 12,
        (1,),
    ),
    "a leader that must leave room": Case(
        lambda: game((x, x * (a - x)), (y, -((y - 1) ** 2)), x=POSITIVE, y=between(x, 2)),
        lambda a: a**2 / 4 if a <= 4 else 2 * (a - 2),
        (1, 10),
    ),
    "a leader with a kink of its own": Case(
        lambda: game((x, -Abs(y - 1) - x / 100), (y, QUARTIC), x=between(-10, 10), y=REAL),
        lambda a: (6 - a) / 100,
        (2, 9),
    ),
    "simultaneous moves": Case(
        lambda: game(
            (x, Eq(a - 2 * x - y, 0)), (y, Eq(a - 1 - x - 2 * y, 0)), x=POSITIVE, y=POSITIVE
        ),
        lambda a: (a + 1) / 3,
        (3, 1000),
    ),
    "two equilibria close together": Case(
        lambda: game(
            (x, Eq((y - 1) ** 2, a**2)), (y, x * y - y**2 - y**4), x=POSITIVE, y=FROM_ZERO
        ),
        lambda a: 2 * (1 + a) + 4 * (1 + a) ** 3,
        (0.5, 0.01, 0.0003),
    ),
    "a market that clears with whole lots": Case(
        lambda: game(
            (x, Eq(n + a, 4 * x)), (n, 10 * n - n**2 / 2 - x * n), x=POSITIVE, n=FROM_ZERO
        ),
        lambda a: max((k + a) / 4 for k in range(11) if abs(10 - (k + a) / 4 - k) < 0.5),
        (1, 6.3, 14),
    ),
    "a leader ahead of an equilibrium": Case(
        lambda: game(
            (x, x * (a - x - y)), (y, Eq(a - x, 2 * y + 4 * y**3)), x=POSITIVE, y=POSITIVE
        ),
        lambda a: smoothly(lambda x: x * (a - x - cubic_response(a - x)), [a / 2]),
        (3, 50),
    ),
    # The leader's constraints meet at its best point, (20, 5).
    "a leader at a corner of its constraints": Case(
        lambda: game(
            (x, u, -a * ((x - 30) ** 2 + (u - 20) ** 2 - 20 * y + 20 * z)),
            (y, z, -((x - y) ** 2) - (u - z) ** 2),
            constraints=[x + 2 * u >= 30, x + u <= 25],
            x=between(0, 50),
            u=between(0, 15),
            y=between(0, 10),
            z=between(0, 10),
        ),
        lambda a: -a * (10**2 + 15**2 - 20 * 10 + 20 * 5),
        (1,),
    ),
    "three variables under one budget": Case(
        lambda: game(
            (x, u, v, x * y),
            (y, QUARTIC + (sqrt(u) + sqrt(v)) * y),
            constraints=[u + v <= 2],
            x=POSITIVE,
            u=POSITIVE,
            v=POSITIVE,
            y=FROM_ZERO,
        ),
        lambda a: smoothly(lambda x: x * cubic_response(a + 2 - x), [3]),
        (5,),
    ),
    "three variables, one bounded by another": Case(
        lambda: game(
            (x, u, v, x * y - u**2),
            (y, QUARTIC + (u + v) * y),
            x=POSITIVE,
            u=POSITIVE,
            v=between(0, u),
            y=FROM_ZERO,
        ),
        lambda a: smoothly(lambda x, u: x * cubic_response(a + 2 * u - x) - u**2, [3, 1]),
        (5,),
    ),
    "three variables along a jump": Case(
        lambda: game(
            (x, u, v, x * n - u**2 - v**2),
            (n, n * (a - x + u + v) - n**3),
            x=POSITIVE,
            u=POSITIVE,
            v=POSITIVE,
            n=FROM_ZERO,
        ),
        lambda a: max(k * (a - k**3 + (k - 1) ** 3) + k**2 / 2 for k in range(9)),
        (20, 70),
    ),
    "a follower bounded by its own variable": Case(
        lambda: game(
            (x, x * (y + z)),
            (y, z, QUARTIC + z * (2 * a - x) - z**4),
            x=between(0, a),
            y=FROM_ZERO,
            z=between(0, y),
        ),
        lambda a: 2 * a * optimize.brentq(lambda y: a - 2 * y - 8 * y**3, 0, a),
        (5,),
    ),
    "a leader that does best to sell nothing": Case(
        lambda: game((x, 1 + (x - 5) * y), (y, QUARTIC), x=POSITIVE, y=FROM_ZERO),
        lambda a: 1,
        (0.5, 3),
    ),
    "an equation that only touches zero": Case(
        lambda: game((x, Eq((y - a) ** 2, 0)), (y, x * y - y**2 - y**4), x=POSITIVE, y=FROM_ZERO),
        lambda a: 2 * a + 4 * a**3,
        (0.7, 1),
    ),
}
