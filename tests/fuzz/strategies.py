"""Whole cases, as a Hypothesis strategy and as a stream without repeats."""

import itertools
import tempfile
from dataclasses import replace

import hypothesis
from hypothesis import configuration
from hypothesis import strategies as st

from fuzz import claims, ingredients, naive, rewritings, theorems
from fuzz.description import Case, Declaration, ModelText, expressions, pruned, words
from fuzz.models import Draft

_WEIGHTS = claims.RECIPES | theorems.RECIPES
KINDS = [recipe.__name__ for recipe in _WEIGHTS]
_WITHOUT_FUNCTION = ("Outperforms", "Value", "UniqueRoot", "Limit", "Series", "Trend")
_BATCH = 200


@st.composite
def cases(draw, kinds=KINDS):
    recipes = [x for x, weight in _WEIGHTS.items() if x.__name__ in kinds for _ in range(weight)]
    recipe = recipes[draw(st.integers(0, len(recipes) - 1))]
    plain, theorem = recipe in claims.NEED_EXAMPLE, recipe in theorems.RECIPES
    share = draw(st.integers(0, 99))
    draft = Draft(
        draw, indexed=not (plain or theorem) and share >= 85, usual=theorem and share < 65
    )
    try:
        claim = recipe(draft)
    except naive.REFUSALS:
        hypothesis.reject()
    draft.add_conditions()
    if not (draft.layout or draft.stages or recipe is claims.value) and draft.chance(12):
        draft.add_moves()
    about_function = claim.kind not in _WITHOUT_FUNCTION and "of" not in claim.keywords
    if draft.stages and about_function and recipe is not theorems.game and draft.chance(60):
        claim = replace(claim, keywords=claim.keywords | {"stage": '"firm"'})
    model = draft.finished(has_example=plain or draft.chance(25))
    case = Case(model, claim, salt=draw(st.integers(0, 99)))
    options = {} if recipe is claims.value else _options(draft, case) | claim.options
    case = pruned(replace(case, claim=replace(claim, options=options), other=draft.other))
    return (draft.chance(15) and rewritings.defined(case)) or case


def _options(draft, case):
    options, used = {}, words(*expressions(case))
    given = []
    if draft.chance(12):
        pairs = ingredients.OF_PARAMETERS + ingredients.OF_VARIABLES
        given.append(draft.comparison(pairs, strict=draft.chance(50)))
    if draft.chance(8):
        given.append(draft.fill(draft.pick(ingredients.EDGES)))
    if draft.chance(10):
        symbols = [x for x in draft.declarations if x.sample and x.handle in used | {"x"}]
        choices = [x for each in symbols for x in (each.handle, *claims.relations_of_bounds(each))]
        choices += [x[len("assume(") : -1] for x in draft.calls if x.startswith("assume(")] * 3
        options["ignoring"] = f"[{draft.pick(choices)}]"
    if not draft.other and not draft.layout and draft.chance(6):
        draft.other, options["alongside"] = _neighbour(draft), "other"
        given += ["a >= c"] if draft.chance(40) else []
    return options | ({"given": f"[{', '.join(given)}]"} if given else {})


def _neighbour(draft):
    """A model that knows more about the parameter a, and has one of its own."""
    bounds = draft.pick(["integer=True", "above=1", "below=1", "at_least=0", "real=True"])
    declarations = (
        Declaration("a", "parameter", bounds),
        Declaration("c", "parameter"),
        Declaration("z", "variable"),
    )
    calls = ("assume(a > c)",) if draft.chance(50) else ()
    return ModelText(declarations, "minimize", "a / z + c * z", calls=calls)


def distinct_cases(seed, kinds=KINDS):
    """Hypothesis often varies an example slightly; here the claim or the range must be new."""
    seen = set()
    for number in itertools.count():
        known = len(seen)
        for case in _batch(f"{seed}/{number}", kinds):
            ranges = [each.arguments for each in case.model.declarations if each.handle == "x"]
            key = case.claim.kind, *expressions(case), *ranges, *case.model.stages
            if key not in seen:
                seen.add(key)
                yield case
        if len(seen) == known:  # these kinds have no more to give
            return


def _batch(seed, kinds):
    """Cases are judged outside Hypothesis, which would stop at the first failure."""
    found = []

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=_BATCH,
        database=None,
        deadline=None,
        phases=[hypothesis.Phase.generate],
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(cases(kinds))
    def collect(case):
        found.append(case)

    # Even without a database, it keeps files under the working directory.
    with tempfile.TemporaryDirectory() as home:
        configuration.set_hypothesis_home_dir(home)
        try:
            collect()
        finally:
            configuration.set_hypothesis_home_dir(None)
    # The first are the smallest, and much the same in every batch.
    return found[_BATCH // 10 :]
