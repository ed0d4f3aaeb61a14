"""The right formula for a refuted one, and how the two differ, in words."""

from collections.abc import Callable, Iterator
from fractions import Fraction

import numpy as np
import sympy as sp

from derivations.calculus.derivation import multiplied_out
from derivations.calculus.derivatives import derivative, gradient
from derivations.calculus.joint import stationary_point
from derivations.calculus.rational import TooLarge, factored, is_zero
from derivations.calculus.roots import roots
from derivations.calculus.stationary import at_stationary_points
from derivations.calculus.terms import collect, shortest, size, tidy
from derivations.model import claims
from derivations.model.expressions import Named, unfold
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.proof import signs
from derivations.proof.domain import Domain
from derivations.proof.floats import Array, Floats
from derivations.proof.prover import shows
from derivations.proof.sampling import clouds
from derivations.proof.theorems import Theorem

MOST_TERMS_TRIED = 120
LONGEST_QUOTE = 30  # symbols and numbers


def correct_formula(model: Model, claim: claims.Claim, theorem: Theorem) -> sp.Basic | None:
    """An expression, or the equation that defines it where there is no closed form."""
    function = model.objective if claim.of is None and claim.stationary else claim.of
    domain, actual = theorem.domain, theorem.actual
    variables = domain.symbols("variable")
    if isinstance(claim, claims.ClosedForm | claims.Stationary):
        return _root(claim, function, domain)
    if actual is None:
        return None
    if claim.stationary:
        slopes = gradient(function, claim.stationary)
        if (short := at_stationary_points(actual, slopes, domain.symbols("parameter"))) is not None:
            return short
    if isinstance(claim, claims.Minor):
        return min([actual, multiplied_out(actual) or actual], key=size)
    return min([tidy(actual, variables), actual], key=size)


def _root(
    claim: claims.ClosedForm | claims.Stationary, function: sp.Expr, domain: Domain
) -> sp.Basic:
    (x,) = claim.variables
    positive = [each.symbol for each in domain.quantities if each.positive]
    slopes = {y: derivative(function, y) for y in claim.stationary}
    if len(slopes) > 1 and x in (joint := stationary_point(slopes, positive) or {}):
        return joint[x]
    slope = derivative(function, x)
    found = roots(slope, x, x in positive)
    if found is None or len(found.values) != 1:
        return sp.Eq(tidy(slope, domain.symbols("variable")), 0, evaluate=False)
    (root,) = found.values
    for bound, clamp, wanted in (
        (domain[x].lower, sp.Max, signs.NONNEGATIVE),
        (domain[x].upper, sp.Min, signs.NONPOSITIVE),
    ):
        closed = isinstance(claim, claims.ClosedForm) and bound is not None and bound.closed
        if closed and bound and not shows(found.values[0] - bound.value, wanted, domain.whole()):
            root = clamp(root, bound.value, evaluate=False)
    return root


def difference_in_words(printed: sp.Expr, correct: sp.Expr, domain: Domain) -> Prose | None:
    """One edit that makes the printed formula right, confirmed exactly; or where the two part."""
    domain = domain.whole()
    order = 2 if _is_root(printed) and _is_root(correct) else 1
    try:
        return (
            _one_factor(printed, correct, order, domain)
            or _one_term(printed, correct, order, domain)
            or (None if order > 1 else _by_shape(printed, correct, domain))
        )
    except (TooLarge, ZeroDivisionError):
        return None


def _is_root(expression: sp.Expr) -> bool:
    return any(
        x.is_Pow and x.exp.is_Rational and x.exp.q == 2 for x in sp.Mul.make_args(expression)
    )


def _raised(expression: sp.Expr, order: int) -> sp.Expr:
    return sp.Mul(*(factor**order for factor in sp.Mul.make_args(expression)))


def _one_factor(printed: sp.Expr, correct: sp.Expr, order: int, domain: Domain) -> Prose | None:
    """Floats find the factor that a term would need; exact algebra then confirms it."""
    cloud = next((each for each in clouds(domain, 3) if each.size > 400), None)
    if cloud is None:
        return None
    symbols = sorted(printed.free_symbols | correct.free_symbols, key=str)
    points = {x: np.abs(column[: 3 * len(symbols) + 20]) for x, column in cloud.columns.items()}
    unknown, target = sp.Dummy(real=True), _raised(correct, order)
    places = [(printed, lambda term: term), *_terms_of(printed)]
    for term, replaced in places[:MOST_TERMS_TRIED]:
        trial = _raised(replaced(unknown * term), order)
        factor = _monomial(_solved(trial - target, unknown, points), symbols, points)
        if factor is not None and is_zero(unfold(_raised(replaced(factor * term), order) - target)):
            return _lacking(None if term is printed else term, factor)
    return None


def _terms_of(node: sp.Expr) -> Iterator[tuple[sp.Expr, Callable[[sp.Expr], sp.Expr]]]:
    """Every term of every sum, outermost first, with a way to put another in its place."""
    if isinstance(node, Named) or not (node.is_Add or node.is_Mul or node.is_Pow):
        return

    def around(place: int) -> Callable[[sp.Expr], sp.Expr]:
        return lambda new: node.func(*node.args[:place], new, *node.args[place + 1 :])

    if node.is_Add:
        yield from ((term, around(place)) for place, term in enumerate(node.args))
    for place, argument in enumerate(node.args):
        for term, inner in _terms_of(argument):
            yield term, lambda new, outer=around(place), inner=inner: outer(inner(new))  # type: ignore[misc]


def _solved(residual: sp.Expr, unknown: sp.Symbol, points: dict[sp.Symbol, Array]) -> Array:
    count = len(next(iter(points.values())))
    trials = np.array([[1.0], [2.0], [3.0]])
    a, b, c = np.broadcast_to(Floats({**points, unknown: trials})(residual), (3, count))
    with np.errstate(all="ignore"):
        # The zero of the ratio of linear functions through the three values.
        return (3 * a * b - 4 * a * c + b * c) / (a * b - 2 * a * c + b * c)


def _monomial(
    values: Array, symbols: list[sp.Symbol], points: dict[sp.Symbol, Array]
) -> sp.Expr | None:
    """A simple product of powers that takes these values."""
    if np.nanmedian(np.abs(np.nan_to_num(values, nan=1))) < 1e-9:
        return sp.S.Zero
    with np.errstate(all="ignore"):
        logs = np.log([np.abs(values), np.full_like(values, np.e), *(points[x] for x in symbols)])
    logs = logs[:, np.isfinite(logs).all(axis=0)]
    if logs.shape[1] <= len(symbols) + 4:
        return None
    powers = np.round(2 * np.linalg.lstsq(logs[1:].T, logs[0])[0][1:]) / 2
    rest = logs[0] - powers @ logs[2:]
    if np.median(np.abs(rest - np.median(rest))) > 1e-6 or abs(np.median(rest)) > 9:
        return None
    number = Fraction(np.sign(np.nanmedian(values)) * np.exp(np.median(rest))).limit_denominator(
        1000
    )
    return sp.Rational(number) * sp.Mul(
        *(x ** sp.Rational(k) for x, k in zip(symbols, powers, strict=True))
    )


def _lacking(term: sp.Expr | None, factor: sp.Expr) -> Prose:
    subject = Prose("The formula") if term is None else Prose("The term ", term)
    top, bottom = sp.fraction(factor)
    if factor == 0:
        return Prose(subject, " should not be there.")
    if factor == -1:
        return Prose(subject, " has the wrong sign.")
    if top.is_Symbol and bottom.is_Symbol and term is not None and bottom in sp.Mul.make_args(term):
        return Prose(subject, " has ", bottom, " where ", top, " belongs.")
    return Prose(subject, " lacks a factor ", factor, ".")


def _one_term(printed: sp.Expr, correct: sp.Expr, order: int, domain: Domain) -> Prose | None:
    for open_names in (lambda each: each, unfold):
        right, wrong = (open_names(_raised(each, order)) for each in (correct, printed))
        if order == 1 and size(missing := factored(right - wrong)) <= min(
            LONGEST_QUOTE, size(right) - 1
        ):
            return Prose("A term is missing: adding ", missing, " makes it right.")
        top, bottom = sp.fraction(factored(right / wrong)) if wrong != 0 else (right, wrong)
        if top.is_Add and bottom.is_Add and size(missing := shortest(top - bottom)) < size(top):
            return Prose("The factor ", bottom, " lacks the term ", missing, ".")
    return None


def _by_shape(printed: sp.Expr, correct: sp.Expr, domain: Domain) -> Prose | None:
    variables = domain.symbols("variable")
    shapes = collect(correct, variables)
    wrong = [s for s, w in collect(correct - printed, variables).items() if not is_zero(unfold(w))]
    if not wrong or len(wrong) > 3 or set(shapes) <= set(wrong):
        return None
    named = [Prose("in ", shape) if shape != 1 else "free of the variables" for shape in wrong]
    return Prose("Only the terms ", listed(named), " are wrong.")
