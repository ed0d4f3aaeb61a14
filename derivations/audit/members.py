"""Claims about an indexed model: proved for every size, or refuted at a small one."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from types import SimpleNamespace
from typing import Any

import numpy as np

from derivations.audit import symbolic
from derivations.audit.findings import Solvers
from derivations.audit.symbolic import Outcome
from derivations.calculus.members import AnySize
from derivations.calculus.written_out import WrittenOut, member_name, written_out
from derivations.errors import ModelError, Unsolvable
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.lead_time import COMPONENT
from derivations.model.model import Model
from derivations.model.prose import listed
from derivations.model.quantities import identifier
from derivations.proof.decide import Proved, Refuted, attempt, decide, refute
from derivations.proof.members import restated
from derivations.proof.prover import THOROUGH
from derivations.proof.theorems import theorem
from derivations.proof.witness import EVERYWHERE

SIZES = (1, 2)

Judge = Callable[[Model, Entry, Solvers], Outcome]


def judge(model: Model, entry: Entry, solvers: Solvers, scalar_judge: Judge) -> Outcome:
    claim = entry.claim
    if entry.alongside or hasattr(claim, "other"):
        return {"verdict": "undecided", "note": "A model with an index set is not compared."}
    if claim.provable:
        return _symbolic(model, entry)
    if isinstance(claim, claims.Value) and (loose := model.over(claim.expression)):
        raise ModelError(f"{entry.ref} depends on the index {loose[0]}; wrap it in model.sum.")
    example = getattr(claim, "example", next(iter(model.examples), None))
    whole = written_out(model, max(SIZES), example=example)
    names = [*map(str, whole.model.quantities), *(each.name for each in whole.model.outputs)]
    if len(set(map(identifier, names))) < len(names):
        raise Unsolvable("A member such as d[1] and a symbol such as d_1 would share a name.")
    outcome = scalar_judge(whole.model, whole.entry(entry), partial(_flattened, whole, solvers))
    if isinstance(claim, claims.Procedure) and outcome["verdict"] == "undecided":
        outcome["note"] += f" They all had {max(whole.sizes.values())} members."
    return outcome


def _symbolic(model: Model, entry: Entry) -> Outcome:
    general, meaning = restated(model, entry), theorem(model, entry)
    small = [(each.model, each.entry(entry)) for each in (written_out(model, n) for n in SIZES)]
    theorems = [theorem(*each) for each in small]

    def refuted(stages: int) -> Outcome | None:
        for (fixed, claim), each in zip(small, theorems, strict=True):
            if isinstance(decision := refute(each, stages), Refuted):
                advice = _advice(general) if isinstance(general, AnySize) else symbolic.Advice()
                return symbolic.refutation(fixed, claim, each, decision, advice)
        return None

    if outcome := refuted(1):
        return outcome
    decision = attempt(meaning, THOROUGH // 4)
    if not isinstance(decision, Proved):
        if outcome := refuted(EVERYWHERE):
            return outcome
        decision = attempt(meaning, THOROUGH)
    if isinstance(decision, Proved):
        return symbolic.proved(model, entry, meaning, decision)
    if outcome := symbolic.without_value(*small[0], theorems[0]):
        return outcome
    outcome = symbolic.undecided(decision.reason)
    shown = [n for n, x in zip(SIZES, theorems, strict=True) if _is_provable(x)]
    if shown:
        sizes = listed(list(map(str, shown)))
        outcome["note"] += f" It was proved for sets of size {sizes} only."
    return outcome


def _is_provable(meaning: Any) -> bool:
    return isinstance(attempt(meaning, THOROUGH // 4), Proved)


def _advice(general: AnySize) -> symbolic.Advice:
    """What mends the claim for every size, with the sums put back."""
    assert general.entry
    meaning = theorem(general.model, general.entry)
    if not isinstance(decision := decide(meaning), Refuted):
        return symbolic.Advice()
    advice = symbolic.advice(general.model, general.entry, meaning, decision)
    restored = {key: x.substituted(general.meanings) for key, x in vars(advice).items() if x}
    return replace(advice, **restored)


def _flattened(whole: WrittenOut, solvers: Solvers, _: Model, held: tuple[str, ...]) -> Any:
    """The indexed model's solver, spoken to with a scalar name for each member."""
    model = whole.original
    bases = tuple(dict.fromkeys(name.partition("[")[0] for name in held))
    solver, axes = solvers(model, bases), {identifier(x): own for x, own in model.axes.items()}

    def members(name: str) -> list[str]:
        own = axes.get(name, ())
        return [identifier(member_name(name, own, place)) for place in whole.places(own)]

    def gathered(name: str, given: dict[str, Any]) -> Any:
        values = [given[each] for each in members(name)]
        if axes.get(name, (COMPONENT,)) == (COMPONENT,):
            return values[0]
        if COMPONENT in axes[name]:
            return [each + [0] * (max(map(len, values)) - len(each)) for each in values]
        flat = np.stack(np.broadcast_arrays(*values), axis=-1)
        return flat.reshape(*flat.shape[:-1], *(whole.sizes[x] for x in axes[name]))

    def solve(**given: Any) -> Any:
        result = vars(solver.solve(**{name: gathered(name, given) for name in solver.PARAMETERS}))
        spread = {
            member: result[name][(..., *(place[x] - 1 for x in axes[name]))][()]
            for name in set(axes) & set(result)
            for place, member in zip(whole.places(axes[name]), members(name), strict=True)
        }
        return SimpleNamespace(**result, **spread)

    parameters = [member for name in solver.PARAMETERS for member in members(name)]
    return SimpleNamespace(PARAMETERS=parameters, solve=solve)
