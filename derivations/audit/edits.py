"""How a printed formula differs from the right one, in words."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from itertools import chain

import numpy as np
import sympy as sp

from derivations.calculus.rational import TooLarge, factored, is_zero
from derivations.calculus.roots import roots
from derivations.calculus.terms import (
    collect,
    short_form,
    shortest,
    size,
)
from derivations.model.expressions import Named, unfold
from derivations.model.prose import Prose, listed
from derivations.proof.domain import Domain
from derivations.proof.floats import Array, Floats
from derivations.proof.sampling import Sample, samples

MOST_TERMS_TRIED = 120
LONGEST_COMPARED = 300
LONGEST_QUOTE = 30  # symbols and numbers

Edit = tuple[Prose, sp.Expr]  # in words, and the printed formula after it


def difference_in_words(printed: sp.Expr, correct: sp.Expr, domain: Domain) -> Prose | None:
    """One edit that makes the printed formula right, confirmed exactly; or where the two part."""
    domain = domain.whole()
    order = 2 if _is_root(printed) and _is_root(correct) else 1
    sample = next((each for each in samples(domain, 3) if each.size > 400), None)
    known = {each.symbol for each in domain.quantities}
    if size(printed) > LONGEST_COMPARED or not printed.free_symbols <= known:
        return None
    try:
        edits = chain(_factors(printed, correct, order, sample), _terms(printed, correct, order))
        # Roots are compared by their squares, which cannot tell a sign.
        found = next(
            (words for words, mended in edits if order == 1 or _same_sign(mended, correct, domain)),
            None,
        )
        return found or (None if order > 1 else _by_basis_term(printed, correct, domain))
    except (TooLarge, ZeroDivisionError):
        return None


def _same_sign(mended: sp.Expr, correct: sp.Expr, domain: Domain) -> bool:
    for sample in samples(domain):
        ours, right = sample.few(mended), sample.few(correct)
        if np.any(np.isfinite(right) & ~np.isclose(ours, right, rtol=1e-3, atol=1e-9)):
            return False
    return True


def _is_root(expression: sp.Expr) -> bool:
    return any(
        x.is_Pow and x.exp.is_Rational and x.exp.q == 2 for x in sp.Mul.make_args(expression)
    )


def _raised(expression: sp.Expr, order: int) -> sp.Expr:
    return sp.Mul(*(factor**order for factor in sp.Mul.make_args(expression)))


def _factors(
    printed: sp.Expr, correct: sp.Expr, order: int, sample: Sample | None
) -> Iterator[Edit]:
    """Floats find the factor that a term would need; exact algebra then confirms it."""
    if sample is None:
        return
    symbols = sorted(printed.free_symbols | correct.free_symbols, key=str)
    points = {x: np.abs(column[: 3 * len(symbols) + 20]) for x, column in sample.columns.items()}
    unknown, target = sp.Dummy(real=True), _raised(correct, order)
    places = [(printed, lambda term: term), *_terms_of(printed)]
    for term, replaced in places[:MOST_TERMS_TRIED]:
        trial = _raised(replaced(unknown * term), order)
        for values in _solved(trial - target, unknown, points):
            with np.errstate(all="ignore"):
                factor = _monomial(values, symbols, points)
            for each in () if factor is None else dict.fromkeys([factor, -factor]):
                mended = replaced(each * term)
                if (
                    each != 1
                    and not mended.has(sp.zoo, sp.nan)
                    and is_zero(unfold(_raised(mended, order) - target))
                ):
                    yield _lacking(None if term is printed else term, each), mended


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
            yield term, _composed(around(place), inner)


def _composed(outer: Callable, inner: Callable) -> Callable[[sp.Expr], sp.Expr]:
    return lambda new: outer(inner(new))


def _solved(residual: sp.Expr, unknown: sp.Symbol, points: dict[sp.Symbol, Array]) -> list[Array]:
    count = len(next(iter(points.values())))
    trials = np.array([[1.0], [2.0], [3.0]])
    a, b, c = np.broadcast_to(Floats({**points, unknown: trials})(residual), (3, count))
    with np.errstate(all="ignore"):
        # The zeros of the ratio of linear functions through the three values, and of the parabola.
        bend, slope = (a - 2 * b + c) / 2, (c - a) / 2
        spread = np.sqrt(slope**2 - 4 * bend * b)
        parabola = [2 + (sign * spread - slope) / (2 * bend) for sign in (1, -1)]
        return [(3 * a * b - 4 * a * c + b * c) / (a * b - 2 * a * c + b * c), *parabola]


def _monomial(
    values: Array, symbols: list[sp.Symbol], points: dict[sp.Symbol, Array]
) -> sp.Expr | None:
    """A simple product of powers that takes these values."""
    if np.nanmedian(np.abs(np.nan_to_num(values, nan=1))) < 1e-9:
        return sp.S.Zero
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


def _terms(printed: sp.Expr, correct: sp.Expr, order: int) -> Iterator[Edit]:
    if order > 1:
        for term, replaced in _terms_of(printed):
            if (missing := _addition(term, replaced, correct)) not in (None, 0):
                words = Prose("The sum that holds ", term, " lacks the term ", missing, ".")
                yield words, replaced(term + missing)
    for open_names in (lambda each: each, unfold):
        right, wrong = (open_names(_raised(each, order)) for each in (correct, printed))
        missing = (
            short_form(right - wrong, min(LONGEST_QUOTE, size(right) - 1)) if order == 1 else None
        )
        if missing not in (None, 0):
            yield (
                Prose("A term is missing: adding ", missing, " makes it right."),
                printed + missing,
            )
        ratio = short_form(right / wrong, 3 * LONGEST_QUOTE) if wrong != 0 else None
        top, bottom = sp.fraction(sp.S.One if ratio is None else ratio)
        if not (
            top.is_Add and bottom.is_Add and size(missing := shortest(top - bottom)) < size(top)
        ):
            continue
        # Unless the printed formula has that factor just once, it is no edit of it.
        rest = factored(wrong / bottom)
        if not any(is_zero(x.as_base_exp()[0] ** 2 - bottom**2) for x in sp.Mul.make_args(rest)):
            mended = printed * (top / bottom) ** sp.Rational(1, order)
            yield Prose("The factor ", bottom, " lacks the term ", missing, "."), mended


def _addition(
    term: sp.Expr, replaced: Callable[[sp.Expr], sp.Expr], correct: sp.Expr
) -> sp.Expr | None:
    """A short expression that, added to a term under the root, makes the formula right."""
    unknown = sp.Dummy(real=True)
    found = roots(_raised(replaced(term + unknown), 2) - _raised(correct, 2), unknown, False)
    short = found and found.form == "linear" and size(found.values[0]) <= LONGEST_QUOTE // 3
    return found.values[0] if found and short else None


def _by_basis_term(printed: sp.Expr, correct: sp.Expr, domain: Domain) -> Prose | None:
    variables = domain.symbols("variable")
    basis_terms = collect(correct, variables)
    wrong = [s for s, w in collect(correct - printed, variables).items() if not is_zero(unfold(w))]
    if not wrong or len(wrong) > 3 or set(basis_terms) <= set(wrong):
        return None
    named = [
        Prose("in ", basis_term) if basis_term != 1 else "free of the variables"
        for basis_term in wrong
    ]
    return Prose("Only the terms ", listed(named), " are wrong.")
