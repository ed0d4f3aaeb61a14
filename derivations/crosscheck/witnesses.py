"""A stored witness, put to the definition of its claim."""

from collections.abc import Collection, Mapping
from fractions import Fraction

from derivations.crosscheck.arithmetic import Arithmetic, CannotTell, Point, Real
from derivations.crosscheck.definitions import Definition
from derivations.crosscheck.readings import State, firm
from derivations.crosscheck.trials import Trial
from derivations.model.quantities import second_point_marks


def innocence(
    definition: Definition, values: Mapping[str, Fraction], enclosed: Collection[str]
) -> str | None:
    """Why it does not break the claim."""
    instance, marked = definition.instance, definition.marked
    starred = marked.names if marked else []
    marks = second_point_marks([*instance.coordinates, *starred], definition.variables)
    primed = {x + marks: x for x in (*definition.variables, *starred) if x + marks in values}
    second = {x: values[name] for name, x in primed.items() if x not in starred}
    definition.enclosed = {primed.get(x, x) for x in enclosed} - set(starred)
    if not definition.enclosed <= set(instance.coordinates):
        raise CannotTell
    if marked or definition.effort > 1:
        _forget_unlisted(definition, values)
    stated = [each.gap for each in instance.conditions if each.operator == "==" and not each.when]
    unknowns = tuple(x for x in enclosed if x in instance.coordinates)
    fixed = len(stated) + len(definition.stationary) >= len(definition.enclosed) == len(unknowns)
    if not (fixed or definition.takes_enclosures):
        raise CannotTell

    def equations(at: Point, numbers: Arithmetic) -> list[Real]:
        return [*(each(at, numbers) for each in stated), *definition.slopes(at, numbers)]

    if marked:
        first = {x: value for x, value in values.items() if x not in primed}
        data = {x: value for x, value in first.items() if x not in starred}
        points = [first, data | {x: values[name] for name, x in primed.items()}][: 1 + bool(second)]
        marked.stated = [Trial(each).roughly() for each in points]
        for each in points:
            if reason := marked.against(each, {primed.get(x, x) for x in enclosed}):
                return reason
    own = {name: values.get(name, Fraction(1)) for name in instance.coordinates}
    test = definition.at_witness(Trial(own, unknowns, equations), second)
    found = firm(test, [State.HOLDS, State.OUTSIDE])
    return found.why if found else None


def _forget_unlisted(definition: Definition, values: Mapping[str, Fraction]) -> None:
    """A witness may leave out what its claim does not read."""
    unlisted = set(definition.instance.coordinates) - {*values, *definition.variables}
    read = set().union(*(each.names for each in definition.focus))
    read |= {x for each in definition.instance.selection for x in each.gap.names}
    read |= {
        x for each in definition.instance.limits_on(definition.variables) for x in each.gap.names
    }
    if unlisted & {*read, *(definition.marked.data if definition.marked else ())} or (
        unlisted and definition.later
    ):
        raise CannotTell
    definition.instance.forget(unlisted)
