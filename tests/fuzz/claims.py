"""For each kind of claim, draws a function and a claim about it that may well be true."""

from dataclasses import replace

from fuzz import ingredients, naive
from fuzz.description import ClaimText, ModelText, words
from fuzz.syntax import tidy

SIGNS = {1: ['"nonnegative"', '"positive"'], -1: ['"nonpositive"', '"negative"']}


def derivative_printed(draft):
    function, keywords = subject(draft, draft.function(joint=draft.chance(20)))
    variables = [draft.pick(draft.variables) for _ in range(draft.pick([1, 1, 2]))]
    if draft.chance(10) and "a" in words(function):
        variables = ["a"]
    printed = naive.derivative(function, variables, draft.declarations)
    keywords |= {"printed": misprinted(draft, printed)}
    return ClaimText("Derivative", tuple(variables), keywords | _stationary(draft, 5))


def derivative_sign(draft):
    sign, order = draft.pick([1, -1]), draft.pick([1, 1, 2])
    function = draft.function(**{"slope" if order == 1 else "curvature": sign})
    keywords = subject(draft, function)[1] | {"sign": draft.pick(SIGNS[sign])}
    return ClaimText("Derivative", ("x",) * order, keywords | _stationary(draft, 15 * (order - 1)))


def minor(draft):
    function, keywords = subject(draft, draft.function(joint=draft.chance(80), curvature=1))
    if draft.chance(50):
        printed = naive.minor(function, draft.variables, draft.declarations)
        keywords |= {"printed": misprinted(draft, printed)}
    else:
        keywords |= {"sign": draft.pick(SIGNS[1])}
    return ClaimText("Minor", tuple(draft.variables), keywords | _stationary(draft, 15))


def identity(draft):
    draft.optimise(draft.solved()[0])
    actual, printed = map(draft.fill, draft.pick(ingredients.IDENTITIES))
    if draft.layout and draft.chance(60):
        actual, printed = (tidy(draft.layout.total.format(each)) for each in (actual, printed))
    return ClaimText("Formula", (actual,), {"printed": misprinted(draft, printed, 10)})


def simplification(draft):
    draft.optimise(draft.function())
    way = draft.pick(naive.SIMPLIFICATIONS)
    printed = naive.simplified(draft.objective, way, draft.declarations)
    return ClaimText("Formula", (draft.objective,), {"printed": misprinted(draft, printed)})


def inequality(draft):
    draft.optimise(draft.solved()[0])
    if draft.chance(30):
        left, right = draft.function(), "0"
    else:
        left, right = map(draft.fill, draft.pick(ingredients.INEQUALITIES))
    if draft.layout and draft.chance(60):
        left, right = (draft.layout.total.format(each) for each in (left, right))
    relation = draft.pick(["Ge", "Ge", "Ge", "Ge", "Gt", "Gt", "Ne", "Le"])
    return ClaimText("Holds", (tidy(f"{relation}({left}, {right}, evaluate=False)"),))


def at_stationary_points(draft):
    function, root = draft.solved()
    keywords = subject(draft, function)[1] | {"stationary": "x"}
    root = misprinted(draft, root)
    if draft.chance(50):
        return ClaimText("Formula", ("x ** 2",), keywords | {"printed": tidy(f"({root}) ** 2")})
    relation = draft.pick(["Eq", "Ge", "Le", "Gt"])
    return ClaimText("Holds", (f"{relation}(x, {root}, evaluate=False)",), keywords)


def stationary(draft):
    function, root = draft.solved(joint=draft.chance(35))
    keywords = subject(draft, function)[1] | {"printed": misprinted(draft, root)}
    if "y" in draft.variables and draft.chance(70):
        keywords["jointly"] = draft.pick(["(x, y)", "(x, y)", "y"])
    return ClaimText("Stationary", ("x",), keywords)


def closed_form(draft):
    function, root = draft.solved(joint=draft.chance(15))
    root = clamped(draft, root, 60)
    keywords = subject(draft, function)[1] | {"printed": misprinted(draft, root, 15)}
    return ClaimText("ClosedForm", ("x",), keywords)


def curvature(draft):
    kind, sign = draft.pick([("Convex", 1), ("Concave", -1)])
    keywords = subject(draft, draft.function(joint=draft.chance(25), curvature=sign))[1]
    keywords |= {"strictly": "True"} if draft.chance(25) else {}
    return ClaimText(kind, tuple(draft.variables), keywords)


def second_order(draft):
    joint = draft.chance(25)
    if draft.chance(55):
        function = draft.solved(joint=joint)[0]
    else:
        function = draft.as_objective(f"{draft.function(joint=joint, curvature=1)} - b * x")
    keywords = subject(draft, tidy(function))[1]
    return ClaimText(draft.pick(["Definite", "GlobalOptimum"]), tuple(draft.variables), keywords)


def outperforms(draft):
    """The rival differs by a term, or in the range of its variable."""
    cost = draft.fill(draft.pick(ingredients.SMOOTH_SOLVED).cost)
    draft.optimise(draft.as_objective(cost))
    rival = draft.as_objective(f"{cost} + {draft.pick(['a', 'b * x', '0', '-1', 'a / x'])}")
    declarations = [draft.declared(each) for each in "abnx"]
    if draft.chance(40):
        declarations[-1] = replace(declarations[-1], arguments=draft.pick(["", "at_most=2"]))
    draft.other = ModelText(tuple(declarations), draft.sense, tidy(rival), has_example=True)
    return ClaimText("Outperforms", ("other",), {"strictly": draft.pick(["True", "False"])})


def value(draft):
    draft.optimise(draft.solved()[0])
    actual, formula = map(draft.fill, draft.pick(ingredients.IDENTITIES))
    number = naive.at_samples(misprinted(draft, formula), draft.declarations).evalf()
    printed = f'"{float(number):.2f}"' if number.is_real and number.is_finite else '"1.00"'
    at = f"{{x: {draft.declared('x').sample}}}"
    return ClaimText("Value", (actual,), {"printed": printed, "example": '"base"', "at": at})


# With how often each is drawn. Those that need a solver or an example are slower.
RECIPES = {
    derivative_printed: 7,
    derivative_sign: 6,
    minor: 3,
    identity: 4,
    simplification: 2,
    inequality: 5,
    at_stationary_points: 2,
    stationary: 4,
    closed_form: 5,
    curvature: 8,
    second_order: 6,
    outperforms: 1,
    value: 1,
}
NEED_EXAMPLE = (outperforms, value)


def relations_of_bounds(declaration):
    signs = {"at_least": ">=", "at_most": "<=", "above": ">", "below": "<"}
    return [f"{declaration.handle} {signs[x]} {y}" for x, y in _bounds(declaration) if x in signs]


def clamped(draft, root, percent):
    """Kept within each closed bound of x, so often."""
    for keyword, limit in _bounds(draft.declared("x")):
        if keyword in ("at_least", "at_most") and draft.chance(percent):
            root = f"{'Max' if keyword == 'at_least' else 'Min'}({root}, {limit})"
    return root


def _bounds(declaration):
    return [each.split("=") for each in declaration.arguments.split(", ") if each]


def subject(draft, function):
    """Make the claim one about `function`. Returns it as it is summed, and the claim's `of`."""
    if not draft.chance(35 if draft.layout else 20):
        draft.optimise(function)
        return draft.objective, {}
    draft.optimise(function if draft.layout else " + ".join(f"{x} ** 2" for x in draft.variables))
    return function, {"of": function}


def _stationary(draft, percent):
    return {"stationary": f"({', '.join(draft.variables)},)"} if draft.chance(percent) else {}


def misprinted(draft, formula, percent=30):
    if draft.chance(percent):
        return tidy(draft.pick(ingredients.MISPRINTS).format(formula))
    return formula
