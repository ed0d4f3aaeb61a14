"""Claims about an indexed model: proved for every size, or refuted at a small one."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace
from typing import Any, Protocol

import numpy as np
import sympy as sp

from derivations.audit import symbolic
from derivations.audit.findings import Outcome, Solvers
from derivations.audit.symbolic import Advice
from derivations.calculus.written_out import WrittenOut, member_name, written_out
from derivations.errors import Unsolvable
from derivations.model.entries import Entry
from derivations.model.expressions import unfold
from derivations.model.lead_time import COMPONENT
from derivations.model.model import Model
from derivations.model.prose import Prose, listed
from derivations.model.quantities import identifier
from derivations.model.sums import Total
from derivations.proof.decide import Proved, Refuted, attempt, decide, refute, without_value
from derivations.proof.meaning import Theorem
from derivations.proof.members import restated
from derivations.proof.prover import THOROUGH
from derivations.proof.theorems import theorem
from derivations.proof.witness import EVERYWHERE

SIZES = (1, 2, 3)
PROCEDURE_SIZE = 2  # for a claim that names no example

Judge = Callable[[Model, Entry, Solvers], Outcome]


_NOT_COMPARED = {"verdict": "undecided", "note": "A model with an index set is not compared."}


class Adviser(Protocol):
    """The part of a provable kind that speaks of a refutation."""

    def evidence(self, claim: Any, meaning: Theorem, decision: Refuted) -> Prose: ...

    def advice(self, model: Model, entry: Entry, meaning: Theorem, decision: Refuted) -> Advice: ...

    def corrected(self, entry: Entry, correct: sp.Basic) -> Entry: ...


def at_one_size(model: Model, entry: Entry, solvers: Solvers, scalar_judge: Judge) -> Outcome:
    """That of the claim's example, or of the model's first."""
    if entry.others:
        return dict(_NOT_COMPARED)
    example = entry.claim.example or next(iter(model.examples), None)
    whole = written_out(model, PROCEDURE_SIZE, example=example)
    names = [*map(str, whole.model.quantities), *(each.name for each in whole.model.outputs)]
    if len(set(map(identifier, names))) < len(names):
        raise Unsolvable("A member such as d[1] and a symbol such as d_1 would share a name.")
    outcome = scalar_judge(whole.model, whole.entry(entry), partial(_flattened, whole, solvers))
    return outcome | {"members": max(whole.sizes.values())}


def for_any_size(model: Model, entry: Entry, kind: Adviser) -> Outcome:
    if entry.others:
        return dict(_NOT_COMPARED)
    meaning = theorem(model, entry)

    @cache
    def at_size(size: int) -> tuple[Model, Entry, Theorem]:
        whole = written_out(model, size)
        return whole.model, (own := whole.entry(entry)), theorem(whole.model, own)

    def refuted(
        search: Callable[[Theorem], Refuted | None], sizes: Sequence[int] = SIZES[:2]
    ) -> Outcome | None:
        for size in sizes:
            fixed, claim, each = at_size(size)
            if decision := search(each):
                decision = symbolic.fairest(fixed, decision)
                outcome = symbolic.refutation(
                    fixed, decision, kind.evidence(claim.claim, each, decision)
                )
                outcome["refutation"] = {"members": size}
                if set(model.indices) - {x for one in model.quantities.values() for x in one.over}:
                    members = f" Each set has {size} member{'s' * (size > 1)}."
                    outcome["note"] = Prose(outcome["note"], members)
                return symbolic.advised(
                    model, entry, outcome, _advice(model, entry, kind), kind.corrected
                )
        return None

    if outcome := refuted(partial(refute, stages=1)):
        return outcome
    decision = attempt(meaning, THOROUGH // 4)
    if not isinstance(decision, Proved):
        if outcome := refuted(partial(refute, stages=EVERYWHERE)):
            return outcome
        decision = attempt(meaning, THOROUGH)
    if isinstance(decision, Proved):
        return symbolic.proved(model, entry, meaning, decision)
    if outcome := refuted(without_value) or refuted(partial(refute, stages=EVERYWHERE), SIZES[2:]):
        return outcome
    outcome = symbolic.undecided(decision.reason)
    shown = [size for size in SIZES[:2] if _is_provable(at_size(size)[2])]
    if shown:
        sizes = listed(list(map(str, shown)))
        outcome["note"] += f" It was proved for sets of size {sizes} only."
    return outcome


def _is_provable(meaning: Theorem) -> bool:
    return isinstance(attempt(meaning, THOROUGH // 4), Proved)


def _advice(model: Model, entry: Entry, kind: Adviser) -> Advice:
    """What mends the claim for every size, with the sums put back."""
    if isinstance(general := restated(model, entry), str) or general.entry is None:
        return Advice()
    decision = decide(meaning := theorem(general.model, general.entry))
    if not (found := decision if isinstance(decision, Refuted) else without_value(meaning)):
        return Advice()
    mend = kind.advice(general.model, general.entry, meaning, found)
    # A sum is split there into one member's term and the rest, which the author never printed.
    printed = entry.claim.printed_formula
    sums = [] if printed is None else unfold(printed).atoms(Total)
    split = any(each.has(*filter(model.over, entry.claim.moving)) for each in sums)
    return replace(mend, edit=None if split else mend.edit).changed(general.restored)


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
        data = {name: gathered(name, given) for name in solver.PARAMETERS}
        options = {name: given[name] for name in solver.solve.__kwdefaults__ if name in given}
        result = vars(solver.solve(**data, **options))
        spread = {
            member: result[name][(..., *(place[x] - 1 for x in axes[name]))][()]
            for name in set(axes) & set(result)
            for place, member in zip(whole.places(axes[name]), members(name), strict=True)
        }
        return SimpleNamespace(**result, **spread)

    solve.__kwdefaults__ = solver.solve.__kwdefaults__
    parameters = [member for name in solver.PARAMETERS for member in members(name)]
    return SimpleNamespace(PARAMETERS=parameters, solve=solve)
