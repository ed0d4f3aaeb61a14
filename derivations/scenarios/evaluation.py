"""One model's policy, judged by another model: what it loses against that model's optimum."""

from collections.abc import Callable, Sequence
from types import ModuleType

from derivations.errors import InputError
from derivations.model.model import Model
from derivations.scenarios import solving
from derivations.scenarios.tables import Row

KEYS = ("evaluated_objective", "evaluated_optimum", "regret")


def check_comparable(model: Model, truth: Model) -> None:
    decided = {each.name for each in (*model.variables, *model.parameters)}
    if missing := [each.name for each in truth.variables if each.name not in decided]:
        raise InputError(
            f"{model.name} does not decide {', '.join(missing)}, which {truth.name} needs."
        )


def evaluated(
    truth: Model,
    solvers: Callable[[Model, tuple[str, ...]], ModuleType],
    rows: Sequence[Row],
    common: Row,
    policies: Sequence[Row],
) -> list[Row]:
    """For each row: the objective of `truth` at the policy, its optimum, and the gap."""
    names = tuple(each.name for each in truth.variables)
    known = set(solving.spelled(truth)) - set(names)
    data = [{key: cell for key, cell in row.items() if key.strip() in known} for row in rows]
    best = solving.solve_rows(truth, solvers(truth, ()), data, common)
    followed = [
        row | {name: policy.get(name, common.get(name)) for name in names}
        for row, policy in zip(data, policies, strict=True)
    ]
    priced = solving.solve_rows(truth.holding(*names), solvers(truth, names), followed, common)
    direction = 1 if truth.sense == "minimize" else -1
    found: list[Row] = []
    for at_policy, at_optimum in zip(priced, best, strict=True):
        value, optimum = at_policy["objective"], at_optimum["objective"]
        regret = None if value is None or optimum is None else direction * (value - optimum)
        reason = at_optimum["reason"] or at_policy["reason"]
        numbers = dict(zip(KEYS, (value, optimum, regret), strict=True))
        found.append(numbers | {"reason": reason and f"in {truth.name}, {reason}"})
    return found
