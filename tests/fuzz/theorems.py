"""Recipes for claims about optima, games, shapes, roots and limits."""

from dataclasses import replace

from fuzz import ingredients, naive, optimised
from fuzz.claims import SIGNS, clamped, misprinted, subject
from fuzz.description import ClaimText, ModelText, Stage
from fuzz.syntax import substituted, tidy

BEST = "model.at_optimum(x)"


def _optimised(draft):
    """Gives the model an objective. Returns it, and the optimal x without regard to bounds."""
    joint = draft.chance(15)
    cost, root = map(
        draft.fill, draft.pick(optimised.OPTIMISED_WITH_Y if joint else optimised.OPTIMISED)
    )
    draft.variables = ["x", "y"] if joint else ["x"]
    draft.optimise(draft.as_objective(cost))
    return draft.objective, root


def _likely_sign(draft, formula, parameter, percent=80):
    """That of the formula's slope at the sample values, most of the time."""
    slope = naive.at_samples(
        naive.derivative(formula, [parameter], draft.declarations), draft.declarations
    )
    falls = slope.is_negative if slope.is_number else draft.chance(50)
    return (-1 if falls else 1) * (1 if draft.chance(percent) else -1)


def optimum_formula(draft):
    objective, root = _optimised(draft)
    way = draft.pick(["plain", "plain", "value", "regime", "selected"])
    actual, printed, options = BEST, clamped(draft, root, 75), {}
    if way == "value" and draft.variables == ["x"]:
        actual, printed = f"model.at_optimum({objective})", substituted(objective, {"x": printed})
    elif way == "regime":
        printed = draft.pick([root, "sqrt(a)"]) if "Max(b" in root else root
        options = {"given": f"[{printed} {draft.pick(['<', '<=', '>'])} {draft.pick('ab1')}]"}
    elif way == "selected":
        printed, options = (
            root,
            {"given": f"[{BEST} {draft.pick(['<', '<=', '>'])} {draft.pick('ab1')}]"},
        )
    return ClaimText("Formula", (actual,), {"printed": misprinted(draft, printed, 20)}, options)


def optimum_relation(draft):
    objective, root = _optimised(draft)
    relation, level = draft.pick(["<=", "<=", "<", ">=", ">"]), draft.pick("ab1")
    statements = [
        f"{BEST} {relation} {root}",
        f"{BEST} {relation} {misprinted(draft, root, 100)}",
        f"model.at_optimum({objective}) {'<=' if draft.sense == 'minimize' else '>='} {objective}",
        f"Equivalent({BEST} {relation} {level}, {root} {relation} {level})",
        f"Implies({root} {relation} {level}, {BEST} {relation} {level})",
    ]
    return ClaimText("Holds", (tidy(draft.pick(statements)),))


def whole_optimum(draft):
    draft.redeclare("x", role="integer", arguments=draft.pick(["", "", "at_most=5"]), sample="2")
    draft.optimise(draft.as_objective("a / x + b * x"))
    if draft.chance(35):
        sign = draft.pick([*SIGNS[1], *SIGNS[-1]])
        of = draft.pick([BEST, BEST, "model.at_optimum(a / x)"])
        return ClaimText("Derivative", (draft.pick("ab"),), {"of": of, "sign": sign})
    return ClaimText("Holds", (substituted(draft.pick(optimised.OF_WHOLE_OPTIMA), {"X": BEST}),))


def statics(draft):
    objective, root = _optimised(draft)
    parameter, of, formula = draft.pick("ab"), BEST, root
    if draft.chance(30):
        of, formula = f"model.at_optimum({objective})", objective
    elif draft.chance(25):
        printed = misprinted(draft, naive.derivative(root, [parameter], draft.declarations))
        return ClaimText("Derivative", (parameter,), {"of": of, "printed": printed})
    sign = draft.pick(SIGNS[_likely_sign(draft, formula, parameter)])
    return ClaimText("Derivative", (parameter,), {"of": of, "sign": sign})


def optimum_shape(draft):
    """The optimum as a function of a parameter, in the kinds that were made for functions."""
    objective, root = _optimised(draft)
    parameter, of = draft.pick("ab"), draft.pick([BEST, f"model.at_optimum({objective})"])
    if draft.chance(60):
        return ClaimText(draft.pick(["Convex", "Concave"]), (parameter,), {"of": of})
    target = draft.pick(["0", "1", "oo"])
    printed = draft.pick(
        ["0", "oo", *[substituted(root, {parameter: "S(1)"})] * 4 * (target == "1")]
    )
    return ClaimText("Limit", (BEST,), {"printed": printed, "when": f"{{{parameter}: {target}}}"})


def two_models(draft):
    """The other differs by a term, or in the range of its variable."""
    cost = draft.fill(draft.pick(ingredients.SMOOTH_SOLVED).cost)
    draft.optimise(draft.as_objective(cost))
    rival = draft.as_objective(f"{cost} + {draft.pick(['a', 'b * x', 'x ** 2', 'a / x'])}")
    declarations = [draft.declared(each) for each in "abnx"]
    if draft.chance(30):
        declarations[-1] = replace(declarations[-1], arguments=draft.pick(["", "at_most=2"]))
    draft.other = ModelText(tuple(declarations), draft.sense, tidy(rival))
    own, theirs = ("x", "x") if draft.chance(70) else (draft.objective, rival)
    relation = draft.pick(["<=", "<", ">=", ">"])
    return ClaimText(
        "Holds", (tidy(f"model.at_optimum({own}) {relation} other.at_optimum({theirs})"),)
    )


def trend(draft):
    objective, parameter = _optimised(draft)[0], draft.pick("ab")
    direction = '"rises"' if _likely_sign(draft, objective, parameter) > 0 else '"falls"'
    return ClaimText(
        "Trend", (parameter, direction), {"strictly": "True"} if draft.chance(40) else {}
    )


def game(draft):
    rules, together = draft.pick(optimised.GAMES), draft.chance(60)
    bounds = draft.pick(["real=True", "real=True", "", "at_least=0", "at_least=0, at_most=2"])
    for each in "xy":
        draft.redeclare(each, role="variable", arguments=bounds, sample="1")
    if rules.assumed:
        draft.redeclare("a", arguments=draft.pick(["real=True", ""]), sample="Rational(1, 2)")
        draft.redeclare("b", arguments="", sample="2")
        draft.calls.append(f"assume({rules.assumed})")
    draft.sense, draft.variables = "maximize", ["x", "y"]
    draft.optimise(tidy(f"{rules.first} + {rules.second}"))
    draft.stages = [
        Stage("firm", "x", "maximize", tidy(rules.first)),
        Stage("rival", "y", "maximize", tidy(rules.second), "firm" * together),
    ]
    # Now and then it is the outcome of the other order of play.
    outcome = rules.together if together != draft.chance(20) else rules.leading
    parameter, response = draft.pick("ab"), misprinted(draft, rules.response, 20)
    sign = draft.pick(SIGNS[_likely_sign(draft, outcome, parameter)])
    return draft.pick(
        [
            *[ClaimText("Formula", (BEST,), {"printed": tidy(outcome)})] * 2,
            ClaimText("Holds", (f"{BEST} {draft.pick(['>=', '>', '<='])} model.at_optimum(y)",)),
            ClaimText("Derivative", (parameter,), {"of": BEST, "sign": sign}),
            ClaimText("UniqueOptimum", ()),
            ClaimText("ClosedForm", ("y",), {"printed": tidy(response), "stage": '"rival"'}),
            ClaimText("Stationary", ("x",), {"printed": tidy(rules.leading), "stage": '"firm"'}),
            ClaimText("Concave", ("x",), {"stage": '"firm"'}),
        ]
    )


def compound(draft):
    draft.optimise(draft.solved()[0])
    return ClaimText("Holds", (draft.fill(draft.pick(optimised.COMPOUNDS)),))


def unique_optimum(draft):
    if draft.chance(70):
        _optimised(draft)
        return ClaimText("UniqueOptimum", ("x",) if draft.chance(25) else ())
    function = draft.as_objective(f"{draft.function(curvature=1)} - b * x")
    return ClaimText("UniqueOptimum", ("x",), subject(draft, tidy(function))[1])


def unique_root(draft):
    draft.optimise(draft.solved()[0])
    drawn = draft.chance(25)
    function = f"{draft.function(slope=1)} - b" if drawn else draft.pick(optimised.ROOTED)
    return ClaimText("UniqueRoot", (draft.fill(function), "x"))


def shape(draft):
    family, (side, sign) = (
        draft.pick(["Quasi", "Pseudo"]),
        draft.pick([("convex", 1), ("concave", -1)]),
    )
    if draft.chance(35):
        function = draft.function(**{draft.pick(["curvature", "slope"]): sign})
    else:
        joint = draft.chance(15)
        draft.variables = ["x", "y"] if joint else ["x"]
        function = draft.fill(
            draft.pick(optimised.UNIMODAL_WITH_Y if joint else optimised.UNIMODAL)
        )
        function = function if (sign > 0) != draft.chance(15) else tidy(f"-({function})")
    keywords = subject(draft, function)[1] | ({"strictly": "True"} if draft.chance(25) else {})
    return ClaimText(family + side, tuple(draft.variables), keywords)


def limit(draft):
    draft.optimise(draft.solved()[0])
    actual, target, printed = map(draft.fill, draft.pick(optimised.LIMITS))
    if "oo" not in printed:
        printed = misprinted(draft, printed, 25)
    elif draft.chance(25):
        printed = draft.pick(["0", "oo", "-oo"])
    return ClaimText("Limit", (actual,), {"printed": printed, "when": f"{{x: {target}}}"})


def series(draft):
    draft.optimise(draft.solved()[0])
    (actual, terms), order = draft.pick(optimised.SERIES), draft.pick([0, 1, 1, 2])
    *kept, last = map(draft.fill, terms[: order + 1 + draft.pick([0, 0, 0, 1, -1 if order else 0])])
    printed = tidy(" + ".join(f"({each})" for each in (*kept, misprinted(draft, last, 20))))
    return ClaimText(
        "Series", (draft.fill(actual),), {"printed": printed, "small": "x", "order": str(order)}
    )


# With how often each is drawn.
RECIPES = {
    optimum_formula: 3,
    optimum_relation: 2,
    whole_optimum: 1,
    statics: 3,
    optimum_shape: 1,
    two_models: 1,
    trend: 1,
    game: 3,
    compound: 2,
    unique_optimum: 2,
    unique_root: 2,
    shape: 4,
    limit: 2,
    series: 2,
}
