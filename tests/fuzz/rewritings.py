"""Other wordings of a case that keep its meaning. Each gives None where it does not apply."""

import ast
import random
from dataclasses import replace

import sympy as sp

from fuzz import ingredients, naive
from fuzz.description import edited, expressions, words
from fuzz.models import OPPOSITE
from fuzz.syntax import (
    as_exponentials,
    compounds,
    kinks_as_piecewise,
    multiplied_out,
    substituted,
    tidy,
)

_MIRRORED = {
    "Convex": "Concave",
    "Concave": "Convex",
    "Quasiconvex": "Quasiconcave",
    "Quasiconcave": "Quasiconvex",
    "Pseudoconvex": "Pseudoconcave",
    "Pseudoconcave": "Pseudoconvex",
    "rises": "falls",
    "falls": "rises",
    "positive": "negative",
    "negative": "positive",
    "nonnegative": "nonpositive",
    "nonpositive": "nonnegative",
}
# SymPy cancels x / x and sqrt(x)**2, and with them the points at which they have no value.
_PARTIAL = (sp.Pow, sp.Function)


def renamed(case):
    chance = random.Random(case.salt)
    declared = [*case.model.declarations, *(case.other.declarations if case.other else ())]
    handles = sorted(
        {x.handle for x in declared if x.role != "index"} | set(case.model.definitions)
    )
    # The two have one spelling in Python, so a model may not hold both.
    twin = chance.choice(["Q'", "Q_prime"])
    pool = [each for each in ingredients.AWKWARD_NAMES if each != twin]
    names = dict(zip(handles, chance.sample(pool, len(handles)), strict=True))
    if chance.random() < 0.4:  # the names of a second point and of a member are made from Q
        names = {handle: name for handle, name in names.items() if not name.startswith("Q")}
        names |= {"x": "Q", "a": "Q_prime" if twin == "Q'" else "Q'", "b": "Q_1"}
    return replace(case, names=names)


def piecewise(case):
    if not words(*expressions(case)) & {"Min", "Max", "Abs"}:
        return None
    return edited(case, kinks_as_piecewise)


def exponentials(case):
    if not words(*expressions(case)) & {"cosh", "sinh", "tanh"}:
        return None
    return edited(case, as_exponentials)


def expanded(case):
    wording = edited(case, multiplied_out)
    pairs = zip(expressions(edited(case, tidy)), expressions(wording), strict=True)
    changed = [pair for pair in pairs if pair[0] != pair[1]]
    if not changed or case.model.definitions:
        return None
    try:
        kept = all(_needs(old, case) == _needs(new, case) for old, new in changed)
    except naive.REFUSALS:
        return None
    return wording if kept else None


def unsquared(case):
    """a^2 < b^2 becomes -b < a < b, where b is positive."""
    model, squared = case.model, "assume(a ** 2 < b ** 2)"
    if squared not in model.calls or "b" in case.claim.options.get("ignoring", ""):
        return None
    calls = (*(each for each in model.calls if each != squared), "assume(-b < a)", "assume(a < b)")
    return replace(case, model=replace(model, calls=calls))


def negated(case):
    """Every objective changes its sign and its sense, and so does `of`."""
    claim, keywords = case.claim, dict(case.claim.keywords)
    if "of" in keywords:
        keywords["of"] = _minus(keywords["of"])
    if claim.kind == "Derivative" or (claim.kind == "Minor" and len(claim.arguments) % 2):
        if "sign" in keywords:
            keywords["sign"] = repr(_MIRRORED[ast.literal_eval(keywords["sign"])])
        else:
            keywords["printed"] = _minus(keywords["printed"])
    if claim.kind == "Trend":
        parameter, direction = claim.arguments
        claim = replace(claim, arguments=(parameter, repr(_MIRRORED[ast.literal_eval(direction)])))
    return replace(
        case,
        model=_negated_model(case.model),
        claim=replace(claim, kind=_MIRRORED.get(claim.kind, claim.kind), keywords=keywords),
        other=case.other and _negated_model(case.other),
    )


def defined(case):
    """One part of the function gets a name, wherever it occurs."""
    if case.model.definitions or "other.at_optimum" in "".join(case.claim.arguments):
        return None
    is_formula = case.claim.kind in ("Formula", "Holds", "Value", "UniqueRoot", "Limit", "Series")
    subject = case.claim.arguments[0] if is_formula else case.model.objective
    parts = [ast.unparse(each) for each in compounds(case.claim.keywords.get("of", subject))]
    parts = [each for each in parts if "at_optimum" not in each]
    random.Random(case.salt).shuffle(parts)
    for part in parts[:4]:
        named = edited(case, lambda text, part=part: substituted(text, {part: "H"}))
        named = replace(named, model=replace(named.model, definitions={"H": part}))
        if _cancels_nothing(named):
            return named
    return None


def inlined(case):
    if not case.model.definitions or not _cancels_nothing(case):
        return None
    plain = edited(case, lambda text: substituted(text, case.model.definitions))
    return replace(plain, model=replace(plain.model, definitions={}))


REWRITINGS = {
    each.__name__: each
    for each in (renamed, piecewise, exponentials, expanded, unsquared, negated, defined, inlined)
}


def _needs(text, case):
    """The parts that may lack a value, however their arguments are written."""
    parts = naive.evaluated(text, case.model.declarations).atoms(*_PARTIAL)
    whole = {x for x in parts if x.is_Pow and x.exp.is_Integer and x.exp > 0}
    return {
        (x.func, *(sp.expand(y) for y in x.args if isinstance(y, sp.Expr))) for x in parts - whole
    }


def _minus(text):
    return tidy(f"-({text})")


def _negated_model(model):
    def turned(party):
        return replace(party, sense=OPPOSITE[party.sense], objective=_minus(party.objective))

    return replace(turned(model), stages=tuple(map(turned, model.stages)))


def _cancels_nothing(case):
    """Whether each definition is a formula that SymPy leaves whole when it is written out."""
    declarations = case.model.declarations
    try:
        for name, text in case.model.definitions.items():
            body = naive.evaluated(text, declarations)
            if not isinstance(body, sp.Expr) or body.is_number:
                return False
            for user in (each for each in expressions(case) if name in words(each)):
                whole = naive.evaluated(substituted(user, {name: text}), declarations)
                if not body.atoms(*_PARTIAL) <= whole.atoms(*_PARTIAL):
                    return False
    except naive.REFUSALS:
        return False
    return True
