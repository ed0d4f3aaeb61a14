"""Interval arithmetic against Arb: every value inside a box lies in the box's enclosure."""

import operator

import numpy as np
import pytest
from flint import arb, ctx

from derivations.runtime import interval_functions as functions
from derivations.runtime import special
from derivations.runtime.intervals import BROKEN, SINGULAR, VOID, Interval, raising

COUNT = 150


@pytest.fixture(autouse=True)
def many_digits():
    before, ctx.prec = ctx.prec, 1200
    yield
    ctx.prec = before


def boxes(random, digits, sign):
    """Wide, narrow and degenerate ones, with zeros and infinities among their ends."""
    ends = 10 ** random.uniform(-digits, digits, (2, COUNT))
    ends *= sign or random.choice([-1, 1], ends.shape)
    ends[1, ::3] = ends[0, ::3] * (1 + 10 ** random.uniform(-16, -1, COUNT // 3))
    ends[1, ::7] = ends[0, ::7]
    ends[0, 1::10], ends[1, 2::10] = 0, np.inf * (sign or 1)
    return Interval.between(*np.sort(ends, axis=0))


def points(random, x):
    low, high = x.ends[:, 0].clip(-1e300, 1e300)
    share = random.uniform(size=COUNT)
    return low, high, (low * share + high * (1 - share)).clip(low, high)


def misses(found, values):
    """The values that provably lie outside, and how many could be compared."""
    state = np.zeros(COUNT) if found.state is None else found.state[0]
    assert not np.isnan(found.ends[..., state < SINGULAR]).any()
    compared = [
        (low, value, high, known)
        for (low, high), value, known in zip(found.ends[:, 0].T, values, state, strict=True)
        if value.is_finite() and known != SINGULAR
    ]
    wrong = [x for x in compared if x[3] == VOID or x[1] < arb(x[0]) or x[1] > arb(x[2])]
    return wrong, len(compared)


def tail(k):
    return (k / arb(2).sqrt()).erfc() / 2


def loss(k):
    return (-k * k / 2).exp() / (2 * arb.pi()).sqrt() - k * tail(k)


def monotone(function, trend, sign, *orders):
    return lambda x: functions.interval_monotone(function, trend, sign, x, *orders)


UNARY = {
    "square": (lambda x: x**2, lambda x: x**2, 300),
    "cube": (lambda x: x**3, lambda x: x**3, 300),
    "inverse": (functions.interval_inverse, lambda x: 1 / x, 300),
    "abs": (functions.interval_abs, abs, 300),
    "third": (lambda x: x * (1 / 3) - 1 / 7, lambda x: x / 3 - arb(1) / 7, 3),
    "sqrt": (functions.interval_sqrt, arb.sqrt, 300),
    "log": (functions.interval_log, arb.log, 300),
    "exp": (functions.interval_exp, arb.exp, 3),
    "cos": (functions.interval_cos, arb.cos, 2),
    "floor": (functions.interval_floor, arb.floor, 2),
    "tanh": (monotone(np.tanh, 1, 0), arb.tanh, 3),
    "sinh": (monotone(np.sinh, 1, 0), arb.sinh, 3),
    "erfc": (monotone(special.erfc, -1, 1), arb.erfc, 2),
    "normal tail": (monotone(special.normal_tail, -1, 1), tail, 2),
    "normal loss": (monotone(special.normal_loss, -1, 1), loss, 2),
    "worst loss": (
        monotone(special.minimax_loss, -1, 1),
        lambda k: ((1 + k * k).sqrt() - k) / 2,
        170,
    ),
    "exp remainder": (
        monotone(special.exp_remainder, 1, 1, 2, 1),
        lambda x: (x.exp() * (x - 2) + x + 2) / x**3,
        3,
    ),
    "log remainder": (
        monotone(special.log_remainder, -1, 1, 2, 0),
        lambda x: (x - x.log1p()) / x**2,
        3,
    ),
}
BINARY = {
    "sum": (operator.add, operator.add, 299),
    "difference": (operator.sub, operator.sub, 3),
    "product": (operator.mul, operator.mul, 300),
    "quotient": (operator.truediv, operator.truediv, 300),
    "power": (functions.interval_power, operator.pow, 3),
    "larger": (functions.interval_max, max, 3),
    "choice": (
        lambda x, y: functions.interval_choice(x - y, True, x * y, x + 1),
        lambda x, y: x * y if x < y else x + 1,
        1,
    ),
}


@pytest.mark.parametrize("sign", [0, 1])
@pytest.mark.parametrize("name", UNARY)
def test_a_function_encloses_its_values(name, sign):
    (function, exact, digits), random = UNARY[name], np.random.default_rng(1)
    x = boxes(random, digits, sign)
    with raising():
        found = function(x)
    for column in points(random, x):
        wrong, compared = misses(found, [exact(arb(each)) for each in column])
        assert wrong == []
        assert compared > COUNT / 8


@pytest.mark.parametrize("signs", [(0, 0), (1, 0), (-1, 0), (1, 1), (1, -1), (0, -1)], ids=str)
@pytest.mark.parametrize("name", BINARY)
def test_an_operation_encloses_its_values(name, signs):
    (function, exact, digits), random = BINARY[name], np.random.default_rng(2)
    x, y = (boxes(random, digits, sign) for sign in signs)
    y = y.at(random.permutation(COUNT))
    with raising():
        found = function(x, y)
    for left in points(random, x):
        for right in points(random, y):
            values = [exact(arb(a), arb(b)) for a, b in zip(left, right, strict=True)]
            assert misses(found, values)[0] == []


def test_the_comparison_notices_an_enclosure_that_is_not_rounded_outward():
    x = boxes(np.random.default_rng(3), 3, 1)
    values = [arb(each).sqrt() for each in x.ends[0, 0]]
    assert len(misses(Interval(np.sqrt(x.ends)), values)[0]) > COUNT / 4


def test_a_point_has_a_narrow_enclosure_and_a_zero_stays_exact():
    x = Interval.between([0.1, 0.0], [0.1, 0.0])
    with raising():
        low, high = (functions.interval_sqrt(x) * x + x).ends[:, 0]
    assert 0 < high[0] - low[0] < 1e-15
    assert low[1] == high[1] == 0


def test_a_sum_over_members_covers_what_cancels():
    terms = [[1e16], [1.0], [-1e16]]
    with raising():
        low, high = functions.interval_total(Interval.between(terms, terms), 3).ends.ravel()
    assert low <= 1 <= high


def test_a_function_says_where_it_lacks_a_value():
    x = Interval.between([-2, -1, 0, 1], [-1, 1, 0, 2])
    with raising():
        assert functions.interval_log(x).state.tolist() == [[VOID, BROKEN, SINGULAR, 0]]
        assert functions.interval_inverse(x).state.tolist() == [[0, BROKEN, SINGULAR, 0]]
