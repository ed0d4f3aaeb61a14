"""A model and its scenarios as plain data. Each expression is Python text, as it is typed."""

from dataclasses import dataclass, field

from fuzz.building import with_imports
from fuzz.description import words


@dataclass(frozen=True)
class Parameter:
    arguments: str = ""
    ordinary: tuple[float, ...] = (0.25, 0.5, 0.7, 1, 1.5, 2, 2.3, 3, 4, 5, 6.5, 8, 12, 20)
    special: tuple[float, ...] = (1, 1, 0.01, 100, 1e-4, 2000)
    over: str = ""  # a letter for each index


_SWITCHED_OFF = (0, 0, 0, 0, 1e-9)
PARAMETERS = {
    **dict.fromkeys("abcd", Parameter()),
    **dict.fromkeys("gh", Parameter("at_least=0", (0.1, 0.25, 0.5, 1, 2, 3), _SWITCHED_OFF)),
    "s": Parameter("real=True", (-6, -2.5, -1, -0.3, 0.5, 1, 2, 7), (0, 0, -100, 100)),
    "r": Parameter("at_least=0, at_most=1", (0.2, 0.25, 0.5, 0.75), (0, 1)),
    "e": Parameter("at_least=1", (1.25, 1.5, 2.5, 3), (1, 2)),
    "m": Parameter("at_least=0, integer=True", (2, 3, 5, 9), (0, 1, 40)),
    "top": Parameter("at_least=0, below=1", (0.04, 0.2, 0.5), (0, 0, 1e-9)),
    "u": Parameter(over="i"),
    "v": Parameter(over="i"),
    "w": Parameter("at_least=0", special=_SWITCHED_OFF, over="i"),
    "o": Parameter("at_least=0", special=_SWITCHED_OFF, over="j"),
    "t": Parameter("at_least=0", special=(0, 1, 1e6, 1e12), over="ij"),
}
RANDOM = {"beta": "Uniform(0, top)", "xi": "Moments(a, h)"}
TABLES = ("lead_normal", "lead_min", "lead_cost")
DAYS_A_WEEK = 7


@dataclass(frozen=True)
class Variable:
    """An empty bound is none."""

    name: str
    lower: str = "0"
    upper: str = ""
    lower_open: bool = False
    upper_open: bool = False
    integer: bool = False
    over: str = ""


@dataclass(frozen=True)
class Constraint:
    """An equation is at most quadratic in the last variable that it holds, which is continuous."""

    left: str
    relation: str
    right: str
    when: str = ""

    def __str__(self):
        if self.relation == "==":
            return f"Eq({self.left}, {self.right})"
        return f"{self.left} {self.relation} {self.right}"


@dataclass(frozen=True)
class Follower:
    """Its cost has one local minimum on the line, at `response`."""

    variable: str
    cost: str
    response: str


@dataclass(frozen=True)
class Problem:
    variables: tuple[Variable, ...]
    terms: tuple[str, ...]  # of the cost; a profit has their negatives
    sense: str = "minimize"
    constraints: tuple[Constraint, ...] = ()
    follower: Follower | None = None
    equilibrium: Constraint | None = None  # of the last variable
    lead_time: str = ""  # "anywhere" or "breakpoints"; L is the time and C its cost
    sizes: dict[str, int] = field(default_factory=dict)
    scenarios: tuple[dict, ...] = ({},)

    @property
    def words(self):
        bounds = (f"{x.lower} {x.upper}" for x in self.variables)
        limits = (f"{x} {x.when}" for x in (*self.constraints, self.equilibrium) if x)
        used = words(*self.terms, *bounds, *limits, self.follower.cost if self.follower else "")
        return used | words(*(RANDOM[x] for x in used & set(RANDOM)))

    @property
    def parameters(self):
        used = self.words
        return {name: each for name, each in PARAMETERS.items() if name in used}

    @property
    def objective(self):
        cost = " + ".join(self.terms).replace("+ -", "- ")
        return cost if self.sense == "minimize" else f"-({cost})"


def model_file(problem):
    lines = ['model = Model("random_model")']
    indices = {k for x in (*problem.parameters.values(), *problem.variables) for k in x.over}
    lines += [f'{k} = model.index("{k}", "members")' for k in sorted(indices)]
    for name, each in problem.parameters.items():
        lines.append(_declaration("parameter", name, [each.arguments], each.over))
    for name in sorted(problem.words & set(RANDOM)):
        lines.append(f'{name} = model.random("{name}", "noise", {RANDOM[name]})')
    if problem.lead_time:
        only = ", breakpoints_only=True" * (problem.lead_time == "breakpoints")
        lines += [
            f'lead = model.lead_time("L", cost="C", table="lead", per_unit={DAYS_A_WEEK}{only})',
            "L, C = lead.time, lead.cost",
        ]
    for each in problem.variables:
        role = "integer" if each.integer else "variable"
        lines.append(_declaration(role, each.name, _bounds(each), each.over))
    lines.append(f"model.{problem.sense}({problem.objective})")
    for number, each in enumerate(problem.constraints, 1):
        lines.append(
            f'model.constrain("limit{number}", {each}{each.when and ", when="}{each.when})'
        )
    if follower := problem.follower:
        lines.append(f'model.stage("follower", {follower.variable}, minimize={follower.cost})')
    if problem.equilibrium:
        lines.append(f"model.equilibrium({problem.variables[-1].name}, {problem.equilibrium})")
    for number, scenario in enumerate(problem.scenarios, 1):
        values = "".join(f", {name}={value!r}" for name, value in scenario.items())
        lines.append(f'model.example("row{number}"{values})')
    return with_imports("\n".join(lines))


def _bounds(variable):
    if variable.lower:
        yield f"{'above' if variable.lower_open else 'at_least'}={variable.lower}"
    else:
        yield "at_least=None" if variable.integer else "real=True"
    if variable.upper:
        yield f"{'below' if variable.upper_open else 'at_most'}={variable.upper}"


def _declaration(role, name, arguments, over):
    indices = over if len(over) < 2 else f"({', '.join(over)})"
    parts = [f'"{name}"', *arguments, over and f"over={indices}"]
    return f"{name} = model.{role}({', '.join(filter(None, parts))})"
