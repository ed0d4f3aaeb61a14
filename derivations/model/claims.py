"""What a paper can assert about a model. Attach one with `model.claim(ref, claim)`.

Several claims take the same options. `of` is the function that the claim is about, when it is not
the objective. `stage` names a party instead: the claim is then about that party's objective, with
the later stages' responses put in.

`stationary` lists variables, and confines the claim to the points at which the derivatives in all
of them vanish.
"""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp

from derivations.errors import ModelError
from derivations.model.expressions import exact, relation
from derivations.model.sums import Index

if TYPE_CHECKING:
    from derivations.model.model import Model

__all__ = [
    "ClosedForm",
    "Concave",
    "Convex",
    "Definite",
    "Derivative",
    "Formula",
    "GlobalOptimum",
    "Holds",
    "Minor",
    "Outperforms",
    "Policy",
    "Procedure",
    "Regret",
    "Sensitivity",
    "Stationary",
    "Table",
    "Trend",
    "Value",
]

_SIGNS = {"positive": sp.Gt, "nonnegative": sp.Ge, "negative": sp.Lt, "nonpositive": sp.Le}
_Symbols: TypeAlias = Sequence[sp.Symbol] | sp.Symbol


class Claim:
    kind: str
    provable = True  # a proof, with a certificate, can settle it
    needs_solver = False
    variables: tuple[sp.Symbol, ...] = ()
    stationary: tuple[sp.Symbol, ...] = ()
    of: sp.Expr | None = None
    stage: str | None = None

    @property
    def moving(self) -> tuple[sp.Symbol, ...]:
        """The symbols that the claim varies, or speaks of at stationary points."""
        return tuple(dict.fromkeys((*self.variables, *self.stationary))) if self.provable else ()

    @property
    def taken_as_real(self) -> tuple[sp.Symbol, ...]:
        """An integer among these runs over the reals, as when a paper differentiates in it."""
        return self.moving

    def _about(
        self, variables: _Symbols, of: object, stage: str | None, stationary: _Symbols = ()
    ) -> None:
        self.variables, self.stationary = _listed(variables), _listed(stationary)
        self.of = None if of is None else exact(of, "`of`")
        if of is not None and stage is not None:
            raise ModelError(f"{type(self).__name__} takes `of` or `stage`, not both.")
        self.stage = None if stage is None else str(stage)

    def _over(
        self, variables: _Symbols, of: object, stage: str | None, stationary: _Symbols = ()
    ) -> None:
        self._about(variables, of, stage, stationary)
        if not self.variables:
            raise ModelError(f"{type(self).__name__} needs at least one variable.")
        if not isinstance(self, Derivative) and len(set(self.variables)) < len(self.variables):
            raise ModelError(f"{type(self).__name__} names a variable twice: {self.variables}.")

    def expressions(self) -> Iterator[sp.Basic]:
        """Every SymPy object that the claim holds."""
        return _nested(list(vars(self).values()))


class _PrintedOrSigned(Claim):
    def __init__(
        self,
        *variables: sp.Symbol,
        printed: object = None,
        sign: str | None = None,
        of: object = None,
        stage: str | None = None,
        stationary: _Symbols = (),
    ) -> None:
        self._over(variables, of, stage, stationary)
        if (printed is None) == (sign is None):
            raise ModelError(f"{type(self).__name__} takes either `printed` or `sign`.")
        if sign is not None and sign not in _SIGNS:
            raise ModelError(f"The sign {sign!r} is not one of {', '.join(_SIGNS)}.")
        self.printed = sp.S.Zero if printed is None else exact(printed, "The printed formula")
        self.comparison = sp.Eq if sign is None else _SIGNS[sign]


class Derivative(_PrintedOrSigned):
    """The partial derivative in `variables` equals `printed`, or has `sign`."""

    kind = "derivative"


class Minor(_PrintedOrSigned):
    """The determinant of the Hessian in `variables` equals `printed`, or has `sign`."""

    kind = "minor"


class Formula(Claim):
    """`printed` is another way to write `actual`."""

    kind = "formula"
    comparison = sp.Eq

    def __init__(
        self,
        actual: object,
        *,
        printed: object,
        of: object = None,
        stage: str | None = None,
        stationary: _Symbols = (),
    ) -> None:
        self._about((), of, stage, stationary)
        self.actual = exact(actual, "The expression")
        self.printed = exact(printed, "The printed formula")


class ClosedForm(Claim):
    """With the other variables given, an optimal `variable` equals `printed`, bounds included."""

    kind = "closed form"

    def __init__(
        self, variable: sp.Symbol, *, printed: object, of: object = None, stage: str | None = None
    ) -> None:
        self._over([variable], of, stage, [variable])
        self.printed = exact(printed, "The printed formula")

    @property
    def rounds(self) -> bool:
        """A closed form that rounds is about the whole numbers, not about a derivative."""
        return self.printed.has(sp.floor, sp.ceiling)

    @property
    def taken_as_real(self) -> tuple[sp.Symbol, ...]:
        return () if self.rounds else self.moving


class Stationary(Claim):
    """Wherever the derivatives in `jointly` vanish, `variable` equals `printed`.

    Without `jointly`, this is the root of the variable's own first-order condition.
    """

    kind = "stationary point"

    def __init__(
        self,
        variable: sp.Symbol,
        *,
        printed: object,
        jointly: _Symbols = (),
        of: object = None,
        stage: str | None = None,
    ) -> None:
        self._over([variable], of, stage, _listed(jointly) or [variable])
        self.printed = exact(printed, "The printed formula")


class Holds(Claim):
    """A relation is true on the whole domain."""

    kind = "relation"

    def __init__(
        self,
        statement: object,
        *,
        of: object = None,
        stage: str | None = None,
        stationary: _Symbols = (),
    ) -> None:
        self._about((), of, stage, stationary)
        self.relation = relation(statement, "The claim")


class _Curvature(Claim):
    def __init__(
        self,
        *variables: sp.Symbol,
        strictly: bool = False,
        of: object = None,
        stage: str | None = None,
    ) -> None:
        self._over(variables, of, stage)
        self.strictly = strictly


class Convex(_Curvature):
    """The function is jointly convex in `variables` on the whole domain."""

    kind = "convex"


class Concave(_Curvature):
    """The function is jointly concave in `variables` on the whole domain."""

    kind = "concave"


class _AtStationaryPoints(Claim):
    def __init__(self, *variables: sp.Symbol, of: object = None, stage: str | None = None) -> None:
        self._over(variables, of, stage, variables)


class Definite(_AtStationaryPoints):
    """At every stationary point the Hessian is definite, with the sign that the sense asks."""

    kind = "definite"


class GlobalOptimum(_AtStationaryPoints):
    """Every stationary point in `variables` is a global optimum in them."""

    kind = "global optimum"


class Outperforms(Claim):
    """Wherever both models have an optimum, this one's is better than `other`'s.

    Parameters of the same name take the same value.
    """

    kind = "comparison"
    needs_solver = True

    def __init__(self, other: "Model", *, strictly: bool = True) -> None:
        self.other, self.strictly = other, strictly


class Procedure(Claim):
    """A printed solution procedure finds the optimum.

    `steps` assigns variables in order; a list gives alternatives, of which the best outcome is
    kept. `repeat` is then applied over and over until nothing changes. With `count_up`, all this
    is done for each value of that integer in turn, up to the first that is worse. A lead time
    is tried at each breakpoint; `uncrashed=False` leaves the longest out.
    """

    kind = "procedure"
    provable, needs_solver = False, True

    def __init__(
        self,
        steps: Mapping[sp.Symbol, object],
        *,
        repeat: Mapping[sp.Symbol, object] | None = None,
        count_up: sp.Symbol | None = None,
        uncrashed: bool = True,
    ) -> None:
        self.steps = {
            variable: [exact(choice, f"The step for {variable}") for choice in _listed(choices)]
            for variable, choices in steps.items()
        }
        self.repeat = {x: exact(step, f"The step for {x}") for x, step in (repeat or {}).items()}
        self.count_up, self.uncrashed = count_up, uncrashed
        self.variables = tuple(dict.fromkeys([*_listed(count_up or ()), *steps, *self.repeat]))


class Value(Claim):
    """`expression` comes to the `printed` number in an example, with the values in `at`."""

    kind = "value"
    provable = False

    def __init__(
        self,
        expression: object,
        *,
        printed: str | int,
        example: str,
        at: Mapping[sp.Symbol, object] | None = None,
    ) -> None:
        self.expression, self.example = exact(expression, "The expression"), example
        self.printed = _printed_number(printed)
        self.at = _settings(at)


class Policy(Claim):
    """In an example, the policy in `at` is feasible; with `optimal`, it is also a best one.

    `at` gives every variable a value, and may change parameters.
    """

    kind = "policy"
    provable, needs_solver = False, True

    def __init__(
        self, example: str, *, at: Mapping[sp.Symbol, object], optimal: bool = False
    ) -> None:
        self.example, self.at, self.optimal = example, _settings(at), optimal


class Trend(Claim):
    """The optimum "rises" or "falls" as a parameter grows, or as an index set gains members.

    It is tried on instances, which cannot prove it: the verdict is undecided, with the outcome.
    """

    kind = "trend"
    provable, needs_solver = False, True

    def __init__(
        self, subject: sp.Symbol | Index, direction: str, *, strictly: bool = False
    ) -> None:
        if direction not in ("rises", "falls"):
            raise ModelError(f'The direction must be "rises" or "falls", not {direction!r}.')
        if not isinstance(subject, sp.Symbol | Index):
            raise ModelError(f"A trend is about a parameter or an index, not {subject!r}.")
        self.subject, self.direction, self.strictly = subject, direction, strictly


class Table(Claim):
    """Printed optima: each row changes parameters of an example and gives the results.

    `columns` names parameters, variables, outputs or "objective". A result is a string with the
    digits as printed, an integer, or None for an empty cell. `changes` applies to every row.
    The variables in `fixed` are held at their printed values. With `by`, the rows are compared
    with what that procedure gives instead of with the optimum.
    """

    kind = "table"
    provable, needs_solver = False, True

    def __init__(
        self,
        example: str,
        *,
        columns: Sequence[sp.Symbol | str],
        rows: Sequence[Sequence[object]],
        changes: Mapping[sp.Symbol, object] | None = None,
        fixed: _Symbols = (),
        by: Procedure | None = None,
    ) -> None:
        self.example, self.variables, self.by = example, _listed(fixed), by
        self.columns = [str(column) for column in columns]
        self.changes = _settings(changes)
        if not rows:
            raise ModelError("A table needs at least one row.")
        for row in rows:
            if len(row) != len(columns):
                raise ModelError(f"The row {row} does not match the columns {self.columns}.")
        self.rows = [
            [None if cell is None else _printed_number(cell) for cell in row] for row in rows
        ]


class Sensitivity(Claim):
    """Printed per cent changes in the optimal objective, as one parameter at a time is changed.

    A row is the parameter, its change in per cent, and the printed change in the objective,
    or in the variable or output that `result` names.
    """

    kind = "sensitivity"
    provable, needs_solver = False, True

    def __init__(
        self,
        example: str,
        *,
        rows: Sequence[tuple[sp.Symbol | str, object, object]],
        result: sp.Symbol | str = "objective",
    ) -> None:
        if not rows or any(len(row) != 3 for row in rows):
            raise ModelError("Each row must be a parameter, its change and the printed change.")
        self.example, self.result = example, str(result)
        self.rows = [
            (x, _printed_number(change), _printed_number(cell)) for x, change, cell in rows
        ]


class Regret(Claim):
    """Following this model's optimal policy where `truth` holds loses the `printed` amount.

    Between a distribution-free model and a normal one, that is the value of knowing the
    distribution (EVAI).
    """

    kind = "regret"
    provable, needs_solver = False, True

    def __init__(self, truth: "Model", *, printed: str | int, example: str) -> None:
        self.other, self.printed, self.example = truth, _printed_number(printed), example


def _printed_number(value: object) -> Decimal:
    try:
        if isinstance(value, str | int | float) and (number := Decimal(str(value))).is_finite():
            return number
    except InvalidOperation:
        pass
    raise ModelError(f'{value!r} is not a printed number; write its digits as in "274.40".')


def _settings(values: Mapping[sp.Symbol, object] | None) -> dict[sp.Symbol, Any]:
    """An indexed symbol may take a nested list."""

    def checked(value: object, what: str) -> Any:
        nested = isinstance(value, list | tuple)
        return [checked(x, what) for x in _listed(value)] if nested else exact(value, what)

    return {x: checked(value, f"The value of {x}") for x, value in (values or {}).items()}


def _listed(items: Any) -> tuple[Any, ...]:
    return tuple(items) if isinstance(items, list | tuple) else (items,)


def _nested(value: object) -> Iterator[sp.Basic]:
    if isinstance(value, sp.Basic):
        yield value
    elif isinstance(value, dict):
        yield from _nested([*value, *value.values()])
    elif isinstance(value, list | tuple):
        for item in value:
            yield from _nested(item)
