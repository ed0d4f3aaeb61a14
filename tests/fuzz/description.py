"""A model and one claim as plain data. Every expression is Python text, as an author types it."""

import re
from dataclasses import dataclass, field, replace


@dataclass(frozen=True)
class Declaration:
    """`handle = model.role(name, arguments, over=over)`"""

    handle: str
    role: str
    arguments: str = ""
    over: str = ""
    sample: str = ""  # a value within its bounds


@dataclass(frozen=True)
class Stage:
    party: str
    variable: str
    sense: str
    objective: str
    together_with: str = ""


@dataclass(frozen=True)
class ModelText:
    declarations: tuple[Declaration, ...]
    sense: str
    objective: str
    definitions: dict[str, str] = field(default_factory=dict)
    stages: tuple[Stage, ...] = ()
    calls: tuple[str, ...] = ()  # further methods of the model, such as "assume(a > b)"
    has_example: bool = False


@dataclass(frozen=True)
class ClaimText:
    kind: str
    arguments: tuple[str, ...]
    keywords: dict[str, str] = field(default_factory=dict)
    options: dict[str, str] = field(default_factory=dict)  # of `model.claim`


@dataclass(frozen=True)
class Case:
    model: ModelText
    claim: ClaimText
    other: ModelText | None = None
    names: dict[str, str] = field(default_factory=dict)  # where a name is not its handle
    salt: int = 0  # settles what a rewriting is free to choose


def words(*texts):
    return set(re.findall(r"[A-Za-z_]\w*", " ".join(texts)))


def expressions(case):
    """The objectives, the definitions and what the claim holds."""
    model, claim = case.model, case.claim
    return [
        model.objective,
        *model.definitions.values(),
        *(stage.objective for stage in model.stages),
        *claim.arguments,
        *claim.keywords.values(),
    ]


def edited(case, edit):
    """With `edit` applied to each of its `expressions`."""
    model, claim = case.model, case.claim
    model = replace(
        model,
        objective=edit(model.objective),
        definitions={name: edit(body) for name, body in model.definitions.items()},
        stages=tuple(replace(each, objective=edit(each.objective)) for each in model.stages),
    )
    claim = replace(
        claim,
        arguments=tuple(map(edit, claim.arguments)),
        keywords={key: edit(text) for key, text in claim.keywords.items()},
    )
    return replace(case, model=model, claim=claim)


def pruned(case):
    """Without the declarations that nothing uses."""
    model = case.model
    used = words(*expressions(case), *model.calls, *case.claim.options.values())
    used |= {stage.variable for stage in model.stages}
    kept = []
    for each in reversed(model.declarations):
        if each.handle in used:
            kept.insert(0, each)
            used |= words(each.arguments, each.over)
    return replace(case, model=replace(model, declarations=tuple(kept)))
