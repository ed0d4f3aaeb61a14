"""For a false sign claim: a simple further condition under which it can be proved."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, islice, permutations

import sympy as sp
from sympy.core.relational import Relational

from derivations.calculus.rational import Field, TooLarge, factors, is_zero
from derivations.calculus.terms import collect, degree
from derivations.model.entries import Entry
from derivations.model.expressions import size, unfold
from derivations.model.model import Model
from derivations.proof import balls, convexity, signs
from derivations.proof.decide import Proved, attempt, refute
from derivations.proof.domain import Obligation
from derivations.proof.dominance import arrowhead_conditions
from derivations.proof.points import sign_at
from derivations.proof.prover import QUICK, shows
from derivations.proof.sampling import apparent_signs
from derivations.proof.theorems import theorem
from derivations.proof.witness import NEAR, Witness, some_point

MOST_CANDIDATES = 16
MOST_PROOF_ATTEMPTS = 2
LONGEST_EXPRESSION = 4000  # symbols and numbers
LONGEST_SEARCHED = 100  # for conditions that are not suggested by the Hessian's structure
LONGEST_FACTOR = 6  # terms
LONGEST_RESTATEMENT = 12
LONGEST_CONDITION = 50  # symbols and numbers

Condition = tuple[Relational, ...]


def sufficient_condition(
    model: Model, entry: Entry, broken: Obligation, witness: Witness | None
) -> Condition | None:
    """Relations that some point meets and that, added to the domain, give a checked proof."""
    if size(broken.expression) > LONGEST_EXPRESSION:
        return None
    attempts, short = 0, size(broken.expression) <= LONGEST_SEARCHED
    declared = {x for each in entry.models(model) for x in each.quantities}  # not a second point
    fresh = (
        each
        for each in chain(_arrowheads(model, entry), _candidates(broken, declared) if short else ())
        if sp.Tuple(*each).free_symbols <= declared and _worth_trying(each, broken, witness)
    )
    for condition in islice(fresh, MOST_CANDIDATES):
        narrowed = theorem(model, replace(entry, given=(*entry.given, *condition)))
        if (
            not narrowed.routes
            or not some_point(narrowed.domain.where(*map(convexity.strictly, condition)), NEAR + 1)
            or refute(narrowed, NEAR)
        ):
            continue
        if isinstance(attempt(narrowed, 2 * QUICK, brief=True), Proved):
            return condition
        if (attempts := attempts + 1) == MOST_PROOF_ATTEMPTS:
            break
    return None


def _arrowheads(model: Model, entry: Entry) -> Iterator[Condition]:
    meaning = theorem(model, entry)
    if meaning.hessian_of is not None:
        found = arrowhead_conditions(meaning.hessian_of, entry.claim.variables, meaning.domain)
        yield from ((each,) for each in found)


def _worth_trying(condition: Condition, broken: Obligation, witness: Witness | None) -> bool:
    if not condition or sum(map(size, condition)) > LONGEST_CONDITION:
        return False
    statements = [signs.of_relation(each) for each in condition]
    try:
        if any(is_zero(e - s * broken.expression) for e, _ in statements for s in (1, -1)):
            return False  # the claim itself is no help as a condition
        return witness is None or not all(sign_at(e, witness.point) <= s for e, s in statements)
    except (balls.Unknown, TooLarge):
        return False


def _candidates(broken: Obligation, declared: set[sp.Symbol]) -> Iterator[Condition]:
    domain = broken.domain
    held = broken.expression.free_symbols.union(*(e.free_symbols for e in domain.equations))
    own = [each for each in domain.quantities if each.symbol in held & declared]
    closed = [
        convexity.strictly(limit)
        for limit in domain.relations
        if isinstance(limit, sp.Ge | sp.Le) and limit.free_symbols <= {x.symbol for x in own}
    ]
    if 0 not in broken.wanted or not held <= declared:  # a chord may fail at a closed end alone
        yield from ((each,) for each in closed)
        yield tuple(each for each in closed if each.rhs == 0)
    for quantity in own:
        if quantity.lower is None:
            yield from ((make(quantity.symbol, 0, evaluate=False),) for make in (sp.Ge, sp.Gt))
    if not signs.is_one_sided(broken.wanted) or broken.wanted == signs.ZERO:
        return
    direction = 1 if broken.wanted <= signs.NONNEGATIVE else -1
    try:
        yield from _by_coefficients(direction * broken.expression, broken)
        yield from _by_factors(broken)
    except TooLarge:
        return
    symbols = [each.symbol for each in own]
    if len(symbols) <= 4:
        yield from ((sp.Ge(x, y, evaluate=False),) for x, y in permutations(symbols, 2))


def _by_coefficients(expression: sp.Expr, broken: Obligation) -> Iterator[Condition]:
    """Ask each coefficient of a function of the variables to be nonnegative."""
    domain = broken.domain.whole()
    coefficients = collect(expression, domain.symbols("variable")).values()
    seen = {each: apparent_signs(each, domain) for each in coefficients}
    doubtful = [each for each in coefficients if -1 in seen[each]]
    if len(doubtful) > 3 or sum(map(size, doubtful)) > 3 * LONGEST_CONDITION:
        return
    if any(shows(each, signs.NEGATIVE, domain) for each in doubtful):
        return
    cores = [_doubtful_core(each, broken) for each in doubtful]
    for make in (sp.Ge, sp.Gt):
        yield tuple(dict.fromkeys(_balanced(core, make) for core in cores))
    if len(cores) > 1:
        for place in range(len(cores)):
            yield tuple(_balanced(c, sp.Gt if i == place else sp.Ge) for i, c in enumerate(cores))


def _doubtful_core(coefficient: sp.Expr, broken: Obligation) -> sp.Expr:
    """The coefficient without its factors of known strict sign."""
    field = Field.around([coefficient])
    core = sp.S.One
    for factor in sp.Mul.make_args(field.factored(field.ratio(coefficient))):
        if shows(factor, signs.NEGATIVE, broken.domain.whole()):
            core = -core
        elif not shows(factor, signs.POSITIVE, broken.domain.whole()):
            core *= factor
    return core


def _by_factors(broken: Obligation) -> Iterator[Condition]:
    for expression in dict.fromkeys([broken.expression, unfold(broken.expression)]):
        field = Field.around([expression])
        top = field.ratio(expression).top
        for factor, _ in factors(top)[1] if 0 < len(top) <= 2000 else ():
            core = field.expression(factor) if len(factor) <= LONGEST_FACTOR else None
            # The one factor in doubt only restates the claim, unless it is short enough to tell.
            if core is not None and size(core) <= LONGEST_RESTATEMENT:
                yield from (
                    (_balanced(s * core, make),) for make in (sp.Ge, sp.Gt, sp.Ne) for s in (1, -1)
                )


def _grouped(expression: sp.Expr) -> sp.Expr:
    """Terms with a common factor such as 1 - mu, gathered where that is shorter."""
    options = [expression]
    for symbol in sorted(expression.free_symbols, key=str):
        if degree(expression, [symbol]) == 1:
            slope = expression.diff(symbol)
            options.append(
                sp.Mul(1 - symbol, -slope) + sp.expand(expression.xreplace({symbol: sp.S.One}))
            )
    return min(options, key=size)


def _balanced(expression: sp.Expr, make: type[Relational]) -> Relational:
    """`expression` against zero, with its negative terms moved to the other side."""
    terms = sp.Add.make_args(_grouped(expression))
    expression = sp.Add(*terms)
    right = -sp.Add(*(term for term in terms if term.could_extract_minus_sign()))
    return make(expression + right, right, evaluate=False)
