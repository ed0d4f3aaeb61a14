"""Turns an obligation into a proof that the checker accepts, or says what stood in the way."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import sympy as sp

from derivations.calculus.rational import Field, Poly, Ratio, TooLarge, factors, generators_of
from derivations.errors import ModelError
from derivations.model.expectations import Mean
from derivations.model.expressions import Named, symbols_in
from derivations.model.quantities import Bound
from derivations.proof import lemmas, signs
from derivations.proof.analyst import Analyst, is_plausible, may_help
from derivations.proof.atoms import (
    Level,
    Statement,
    Translation,
    Unsupported,
    is_supported,
    opened,
    translate,
)
from derivations.proof.branches import by_regime
from derivations.proof.checker import Proof, Rejected, check, joined_sign, key_of, parts_of
from derivations.proof.domain import Domain, Obligation
from derivations.proof.kernel import Context
from derivations.proof.moves import Need, is_nonzero, is_zero
from derivations.proof.sampling import apparent_signs
from derivations.proof.search import Search
from derivations.proof.signs import Signs

# Budgets count polynomial terms handled, so a verdict does not depend on the machine's speed.
THOROUGH = 50_000
QUICK = 6_000
ALLOWANCES = (150, 500)  # of the analytic rules, in a short search and in a longer one
FEW_EQUATIONS = 2
MOST_QUOTED_TERMS = 12
MOST_SCANNED_TERMS = 1000
MOST_COEFFICIENTS = 8
LONGEST_COEFFICIENT = 6  # terms


@dataclass(frozen=True)
class Stuck:
    """Why there is no proof. It says nothing about whether the statement is true."""

    reason: str


def prove(obligation: Obligation, budget: int = THOROUGH) -> Proof | Stuck:
    outcome = _prove(obligation, _need(obligation.wanted), budget)
    if not isinstance(outcome, Stuck):
        return outcome[1]
    return _analysed(obligation, _allowance(obligation, budget)) or outcome


def _allowance(obligation: Obligation, budget: int) -> int:
    """Trial points seldom expose a false goal on many equations, so it waits for the last try."""
    tied = len(obligation.domain.equations) > FEW_EQUATIONS and budget < THOROUGH
    return ALLOWANCES[budget > 2 * QUICK] // (5 if tied else 1)


@lru_cache(maxsize=2048)
def _analysed(obligation: Obligation, allowance: int) -> Proof | None:
    if not (may_help(obligation) and is_plausible(obligation)):
        return None
    return Analyst(_algebraic, allowance).proof(obligation)


def _algebraic(question: Obligation) -> Proof | None:
    if not question.domain.quantities:
        return None
    outcome = _prove(question, _need(question.wanted), QUICK // 4)
    return None if isinstance(outcome, Stuck) else outcome[1]


def shows(expression: sp.Expr, wanted: Signs, domain: Domain, budget: int = QUICK) -> bool:
    """Whether a short search on polynomials proves the sign. False means only that it did not."""
    if domain.shows(expression, wanted):
        return True
    outcome = _prove(Obligation(expression, wanted, domain), _need(wanted), budget)
    return not isinstance(outcome, Stuck)


def all_shown(obligations: list[Obligation], budget: int = QUICK) -> bool:
    """Whether a short search proves them all, regime by regime."""
    found = by_regime(obligations)
    return found is not None and not any(isinstance(prove(x, budget), Stuck) for x in found)


def _need(wanted: Signs) -> Need | None:
    by_sign = {signs.ZERO: is_zero, signs.NONZERO: is_nonzero, signs.ANY: None}
    return by_sign.get(wanted, signs.is_strict if signs.is_strict(wanted) else signs.is_one_sided)


@lru_cache(maxsize=8192)
def _prove(obligation: Obligation, need: Need | None, budget: int) -> tuple[Signs, Proof] | Stuck:
    plain = obligation.domain.plain_sign(obligation.expression)
    readable = need and plain != signs.ANY and plain <= obligation.wanted and need(plain)
    if readable and not obligation.prerequisites() and is_supported(obligation.expression):
        return plain, {"plain": True}
    if (
        need
        and budget < THOROUGH
        and not need(apparent_signs(obligation.expression, obligation.domain))
    ):
        return Stuck("trial points suggest that it lacks the sign that is needed")
    if obligation.domain.local:
        wider = replace(obligation, domain=obligation.domain.whole())
        outcome = _prove(wider, need, min(budget, 2 * QUICK))
        if not isinstance(outcome, Stuck):
            return outcome[0], {"everywhere": True, **outcome[1]} if outcome[1] else {}
    if need is signs.is_strict and not obligation.domain.equations and _may_vanish(obligation):
        return Stuck("it is zero where one of its symbols is")
    if need and need is not is_zero and (whole := _by_parts(obligation, need, budget)):
        return whole
    attempts: list[tuple[Level, int]] = [("means", budget)]
    if obligation.expression.has(Named):
        attempts = [("names", budget // 2), ("means", budget // 2)]
    if obligation.expression.has(Mean):
        attempts.append(("nothing", budget // 6))
    reasons = {}
    for level, share in attempts:
        try:
            outcome = _at_level(obligation, need, level, share)
        except Unsupported as error:
            outcome = Stuck(_unsupported(error.term))
        except TooLarge:
            outcome = Stuck("multiplied out, the expression outgrows the limit on work")
        except ZeroDivisionError:
            outcome = Stuck("the expression divides by something that is always zero")
        except ModelError as error:
            outcome = Stuck(str(error))
        if not isinstance(outcome, Stuck):
            return outcome
        reasons[level] = outcome
    return reasons["means"]


def _may_vanish(obligation: Obligation) -> bool:
    """A factor of the expression is a symbol that nothing but its own bound keeps from zero."""
    domain = obligation.domain
    tied = frozenset().union(*(symbols_in(each) for each in domain.further))
    bases = [each.as_base_exp()[0] for each in sp.Mul.make_args(obligation.expression)]
    return any(
        x.is_Symbol and x not in tied and domain[x].lower == Bound(sp.S.Zero, True) for x in bases
    )


def _by_parts(obligation: Obligation, need: Need, budget: int) -> tuple[Signs, Proof] | None:
    """Signs of the terms and factors as written. Multiplying them out would mix them up."""
    expression, domain = obligation.expression, obligation.domain
    parts = parts_of(expression)
    nested = any(x.is_Add and x is not expression for x in sp.preorder_traversal(expression))
    seen = [apparent_signs(each, domain) for each in parts] if nested else []
    if (
        not seen
        or not all(map(signs.is_one_sided, seen))
        or not need(joined_sign(expression, seen))
    ):
        return None
    found: list[tuple[Signs, Proof]] = []
    for strict in (False, True):
        for place, part in enumerate(parts):
            if strict and need(joined_sign(expression, [sign for sign, _ in found])):
                break
            own = _part_sign(part, domain, strict)
            if own is None and not strict:
                return None
            found[place : place + 1] = [own or found[place]]
    if isinstance(proof := _definedness(obligation, expression, budget), Stuck):
        return None
    keys = [key_of(Obligation(each, signs.ANY, domain)) for each in parts]
    proof["parts"] = {key: own[1] for key, own in zip(keys, found, strict=True) if own[1]}
    try:
        sign = check(obligation, proof)
    except Rejected:
        return None
    return (sign, proof) if need(sign) else None


def _part_sign(part: sp.Expr, domain: Domain, strict: bool) -> tuple[Signs, Proof] | None:
    """A part gets no help from the equations: where it needs them, the whole is searched anyway."""
    need = signs.is_strict if strict else signs.is_one_sided
    local = need(domain.plain_sign(part)) or not domain.equations
    found = _prove(
        Obligation(part, signs.ANY, domain if local else domain.whole()), need, QUICK // 2
    )
    if isinstance(found, Stuck):
        return None
    return found if local else (found[0], {"everywhere": True, **found[1]})


def _definedness(obligation: Obligation, goal: sp.Expr, budget: int) -> Proof | Stuck:
    both = replace(obligation, expression=sp.Tuple(obligation.expression, goal))
    proof: Proof = {}
    for needed in both.prerequisites():
        outcome = _prove(needed, _need(needed.wanted), max(budget, QUICK))
        if isinstance(outcome, Stuck):
            condition = signs.as_relation(needed.expression, needed.wanted)
            return Stuck(f"it is defined and smooth only where {condition}, which was not shown")
        if outcome[1]:
            proof.setdefault("defined", {})[key_of(needed)] = outcome[1]
    return proof


def _at_level(
    obligation: Obligation, need: Need | None, level: Level, budget: int
) -> tuple[Signs, Proof] | Stuck:
    domain, goal = obligation.domain, opened(obligation.expression, level)
    bare = translate(goal, domain, level)
    if isinstance(proof := _definedness(obligation, goal, budget), Stuck):
        return proof
    proof |= {} if level == "means" else {"keep": level}
    if need is None:
        return signs.ANY, proof

    # More knowledge makes the search wider, so it is brought in by stages.
    search, translation = Search(0), bare
    for known, facts in _knowledge(goal, domain, level, bare, need):
        translation = translate(goal, domain, level, tuple(s for s, _ in known.values()))
        context = translation.context
        for text, (sign, _) in facts.items():
            context = context.assume(context.read(text, translation.goal.top), sign)
        search = Search(budget)
        if (steps := _signed(search, translation.goal, context, need)) is not None:
            side = {
                "lemmas": {key: why for key, (_, why) in known.items()},
                "facts": {text: why for text, (_, why) in facts.items()},
            }
            return _pruned(obligation, proof | steps, side)
    return Stuck(_obstacle(search, translation.meanings, need))


def _signed(search: Search, ratio: Ratio, context: Context, need: Need) -> Proof | None:
    sides = {"top": search.sign(ratio.top, context, need)}
    if sides["top"] and need not in (is_zero, is_nonzero) and sides["top"][0] != signs.ZERO:
        sides["bottom"] = search.sign(ratio.bottom, context, signs.is_one_sided)
    if not all(sides.values()):
        return None
    return {side: found[1] for side, found in sides.items() if found and found[1]}


def _knowledge(
    goal: sp.Expr, domain: Domain, level: Level, bare: Translation, need: Need
) -> Iterator[tuple[dict[str, tuple[Statement, Proof]], dict[str, tuple[Signs, Proof]]]]:
    """Lemmas on the terms kept whole, and signs of the coefficients, each with its proof."""
    if need(bare.context.sign_of(bare.goal.top)) and (
        need is is_zero or len(bare.goal.bottom) == 1
    ):
        yield {}, {}
    facts = {
        bare.context.text(coefficient): found
        for coefficient in (
            _coefficients(bare, domain) if need is not is_zero or domain.equations else ()
        )
        if (found := _best_sign(bare.meaning(coefficient), domain.whole()))
    }
    known = {
        key: ((lemma.statement, lemma.conclusion(found[0])), found[1])
        for key, lemma in lemmas.available(goal, domain, level).items()
        if (found := _best_sign(lemma.reason, lemma.domain)) and found[0] <= lemma.allowed
    }
    signs_alone = {k: v for k, v in known.items() if isinstance(v[0][0], Named | Mean)}
    if (facts or not goal.has(Mean)) and signs_alone != known:
        yield signs_alone, facts
    yield known, facts


def _coefficients(bare: Translation, domain: Domain) -> list[Poly]:
    """Factors, in parameters alone, of the coefficients of the goal and the equations.

    Their signs are what an author would note first, and they recur from claim to claim.
    """
    data = set(domain.symbols("parameter"))
    plain = [
        isinstance(meaning, sp.Symbol | Named | Mean) and meaning.free_symbols <= data
        for meaning in bare.meanings.values()
    ]
    context, ring = bare.context, bare.goal.top.context()
    equations = [fact.poly for fact in context.facts if fact.signs == signs.ZERO]
    found: dict[str, Poly] = {}
    for poly in (bare.goal.top, bare.goal.bottom, *equations):
        groups: dict[tuple[int, ...], dict[tuple[int, ...], Any]] = {}
        for powers, coefficient in poly.terms() if len(poly) <= MOST_SCANNED_TERMS else ():
            pairs = list(zip(map(int, powers), plain, strict=True))
            group = groups.setdefault(tuple(k for k, own in pairs if not own), {})
            group[tuple(k * own for k, own in pairs)] = coefficient
        for group in groups.values():
            for factor, _ in factors(ring.from_dict(group))[1]:
                doubtful = not signs.is_one_sided(context.sign_of(factor))
                smaller = len(factor) < len(poly) or poly is not bare.goal.top
                if 1 < len(factor) <= LONGEST_COEFFICIENT and doubtful and smaller:
                    found[str(factor)] = factor
    if not domain.local and all(plain[i] for i in generators_of(bare.goal.top * bare.goal.bottom)):
        return []  # the goal is such a coefficient itself
    chosen = sorted(found.values(), key=lambda each: (len(each), str(each)))[:MOST_COEFFICIENTS]
    if not (whole := domain.whole()).equations:
        return chosen
    # To show that one has a value, the same equation would offer it again.
    return [x for x in chosen if not Obligation(bare.meaning(x), signs.ANY, whole).prerequisites()]


def _best_sign(expression: sp.Expr, domain: Domain) -> tuple[Signs, Proof] | None:
    obligation = Obligation(expression, signs.ANY, domain)
    weak = _prove(obligation, signs.is_one_sided, QUICK)
    if isinstance(weak, Stuck):
        return None
    settled = signs.is_strict(weak[0]) or (expression.is_Symbol and not domain.equations)
    strict = weak if settled else _prove(obligation, signs.is_strict, QUICK // 3)
    return weak if isinstance(strict, Stuck) else strict


def _pruned(
    obligation: Obligation, proof: Proof, side: dict[str, dict[str, Proof]]
) -> tuple[Signs, Proof] | Stuck:
    """Have the checker confirm the proof, then drop each side result that it can do without."""
    offered = [(kind, key) for kind in side for key in side[kind]]

    def checked(kept: list[tuple[str, str]]) -> tuple[Signs, Proof] | None:
        candidate = dict(proof)
        for kind, key in kept:
            candidate.setdefault(kind, {})[key] = side[kind][key]
        try:
            return check(obligation, candidate), candidate
        except Rejected:
            return None

    best, kept = checked(offered), offered
    if best is None:
        return Stuck("the sign that was found is not the one claimed")
    for dropped in (offered, *([each] for each in offered)):
        fewer = [each for each in kept if each not in dropped]
        if fewer != kept and (found := checked(fewer)) and found[0] <= best[0]:
            best, kept = found, fewer
    return best


def _unsupported(term: sp.Basic) -> str:
    if floats := sorted(term.atoms(sp.Float)):
        return (
            f"the float {floats[0]} is not a short decimal, so its exact value is unknown; write "
            "constants with sympy.Rational, since SymPy folds floats (sqrt(x / 0.5) makes one)"
        )
    return f"the prover knows no facts about the term {term}"


def _obstacle(search: Search, meanings: dict[str, sp.Expr], need: Need) -> str:
    tried = (
        "factoring, slack variables, solving the equations for a symbol, completing squares and "
        "case splits were tried"
        + (" until the budget of work ran out" if search.budget < 0 else "")
    )
    if search.stuck_on is None:
        return tried
    poly, context = search.stuck_on
    symbols = [meanings.get(name, sp.Symbol(f"slack{name[2:]}")) for name in context.names]
    terms = sp.Add.make_args(Field(symbols).expression(poly))
    shown = sp.Add(*terms[:MOST_QUOTED_TERMS])
    more = f" + ... ({len(terms)} terms)" if len(terms) > MOST_QUOTED_TERMS else ""
    failure = "was not shown to vanish" if need is is_zero else "was not given a sign"
    return f"{tried}; {shown}{more} {failure}"
