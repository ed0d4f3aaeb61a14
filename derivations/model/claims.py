"""What a paper can assert about a model. Attach one with `model.claim(ref, claim)`.

Unless it says otherwise, a claim is about every point of the model's domain. Several claims take
the same options:

- `of`: the function that the claim is about, when that is not the objective.
- `stage`: a party of a game. The function is its objective, with the later responses put in.
- `stationary`: variables. The claim is confined to the points at which the function's derivatives
  in all of them vanish.

A printed number is a string with the digits as printed, such as "274.40", or an integer.
"""

from collections.abc import Mapping, Sequence
from decimal import Decimal, InvalidOperation
from typing import Any

import sympy as sp

from derivations.errors import ModelError
from derivations.model.assertions import Claim, Variables
from derivations.model.expressions import as_tuple, exact
from derivations.model.expressions import statement as logical
from derivations.model.formulation import Formulation
from derivations.model.sums import Index

__all__ = [
    "ClosedForm",
    "Concave",
    "Convex",
    "Definite",
    "Derivative",
    "Formula",
    "GlobalOptimum",
    "Holds",
    "Limit",
    "Minor",
    "Outperforms",
    "Policy",
    "Procedure",
    "Pseudoconcave",
    "Pseudoconvex",
    "Quasiconcave",
    "Quasiconvex",
    "Regret",
    "Sensitivity",
    "Series",
    "Stationary",
    "Table",
    "Trend",
    "UniqueOptimum",
    "UniqueRoot",
    "Value",
]

_SIGNS = {"positive": sp.Gt, "nonnegative": sp.Ge, "negative": sp.Lt, "nonpositive": sp.Le}


class _PrintedOrSigned(Claim):
    fingerprinted = ("printed",)

    def __init__(
        self,
        *variables: sp.Symbol,
        printed: object = None,
        sign: str | None = None,
        of: object = None,
        stage: str | None = None,
        stationary: Variables = (),
    ) -> None:
        self._over(variables, of, stage, stationary)
        if (printed is None) == (sign is None):
            raise ModelError(f"{type(self).__name__} takes either `printed` or `sign`.")
        if sign is not None and sign not in _SIGNS:
            raise ModelError(f"The sign {sign!r} is not one of {', '.join(_SIGNS)}.")
        self.printed = sp.S.Zero if printed is None else exact(printed, "The printed formula")
        self.sign, self.comparison = sign, sp.Eq if sign is None else _SIGNS[sign]


class Derivative(_PrintedOrSigned):
    """The partial derivative in `variables`, which may repeat, equals `printed` or has `sign`.

    `sign` is "positive", "nonnegative", "negative" or "nonpositive", and is claimed wherever the
    derivative exists. A printed formula is claimed wherever the function is smooth. Also takes
    `of`, `stage` and `stationary`.
    """

    kind = "derivative"
    repeats_variables = True

    @property
    def order(self) -> int:
        return len(self.variables)


class Minor(_PrintedOrSigned):
    """The determinant of the Hessian in `variables` equals `printed`, or has `sign`.

    The domain and the options are those of `Derivative`. An indexed variable is one member's.
    """

    kind = "minor"
    order = property(lambda _: 2)


class Formula(Claim):
    """The expression `actual` equals `printed`, wherever `actual` has a real value.

    With `stationary`, only where the objective, or `of`, is stationary. Also takes `stage`.
    """

    kind = "formula"
    fingerprinted = ("actual", "printed")

    def __init__(
        self,
        actual: object,
        *,
        printed: object,
        of: object = None,
        stage: str | None = None,
        stationary: Variables = (),
    ) -> None:
        self._about((), of, stage, stationary)
        self.actual = exact(actual, "The expression")
        self.printed = exact(printed, "The printed formula")


class ClosedForm(Claim):
    """With the other variables given, an optimal `variable` equals `printed`, bounds included.

    It is claimed wherever an optimum exists. If `printed` holds the variable, the optimum is
    claimed to solve that equation. Also takes `of` and `stage`.
    """

    kind = "closed form"
    fingerprinted = ("printed",)
    about_range = True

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
    """Wherever the derivatives in the variables `jointly` vanish, `variable` equals `printed`.

    Without `jointly`, this is the root of the variable's own first-order condition. Also takes
    `of` and `stage`.
    """

    kind = "stationary point"
    fingerprinted = ("printed",)

    def __init__(
        self,
        variable: sp.Symbol,
        *,
        printed: object,
        jointly: Variables = (),
        of: object = None,
        stage: str | None = None,
    ) -> None:
        self._over([variable], of, stage, as_tuple(jointly) or [variable])
        self.printed = exact(printed, "The printed formula")

    @property
    def differentiated(self) -> tuple[sp.Symbol, ...]:
        return self.stationary


class Holds(Claim):
    """`statement`, a SymPy relation, is true on the whole domain, and both sides have values.

    Relations may be joined by `And`, `Or`, `Not`, `Implies` and `Equivalent`; one that the outcome
    does not turn on needs no value. Write an equation as `Eq(a, b, evaluate=False)`. Also takes
    `of`, `stage` and `stationary`.
    """

    kind = "relation"
    fingerprinted = ("relation",)

    def __init__(
        self,
        statement: object,
        *,
        of: object = None,
        stage: str | None = None,
        stationary: Variables = (),
    ) -> None:
        self._about((), of, stage, stationary)
        self.relation = logical(statement, "The claim")

    @property
    def printed_sides(self) -> tuple[sp.Expr, ...]:
        return self.relation.args if self.relation.is_Relational else ()

    @property
    def printed_formula(self) -> sp.Expr | None:
        return self.relation.rhs if isinstance(self.relation, sp.Eq) else None


class _Curvature(Claim):
    fingerprinted = ("strictly",)
    joint = about_range = holds_on_subsets = True
    direction: int  # the factor that makes the function convex

    def __init__(
        self,
        *variables: sp.Symbol,
        strictly: bool = False,
        of: object = None,
        stage: str | None = None,
    ) -> None:
        self._over(variables, of, stage)
        self.strictly = _flag(strictly)


class Convex(_Curvature):
    """The function is jointly convex in `variables`: no chord lies below it, closed ends included.

    With `strictly`, none touches it either. Also takes `of` and `stage`.
    """

    kind, direction = "convex", 1


class Concave(_Curvature):
    """The function is jointly concave in `variables`: no chord lies above it, closed ends included.

    With `strictly`, none touches it either. Also takes `of` and `stage`.
    """

    kind, direction = "concave", -1


class Quasiconvex(_Curvature):
    """In `variables`, the function between two points is at most its larger value at them.

    With `strictly`, it is less. Also takes `of` and `stage`.
    """

    kind, direction = "quasiconvex", 1


class Quasiconcave(_Curvature):
    """In `variables`, the function between two points is at least its lesser value at them.

    With `strictly`, it is more. Also takes `of` and `stage`.
    """

    kind, direction = "quasiconcave", -1


class Pseudoconvex(_Curvature):
    """The function's slope in `variables` is negative from any point towards a lower one.

    So every stationary point is a global minimum. With `strictly`, the slope is also negative
    towards another point of the same value. Also takes `of` and `stage`.
    """

    kind, direction = "pseudoconvex", 1


class Pseudoconcave(_Curvature):
    """The function's slope in `variables` is positive from any point towards a higher one.

    So every stationary point is a global maximum. With `strictly`, the slope is also positive
    towards another point of the same value. Also takes `of` and `stage`.
    """

    kind, direction = "pseudoconcave", -1


class UniqueOptimum(Claim):
    """On the whole domain an optimum exists, and only one. In a game: one equilibrium outcome.

    With `variables`, this is said of those, the others given. Integers stay whole. Also takes `of`
    and `stage`.
    """

    kind = "unique optimum"
    joint = about_range = True
    taken_as_real = property(lambda _: ())

    def __init__(self, *variables: sp.Symbol, of: object = None, stage: str | None = None) -> None:
        (self._over if variables else self._about)(variables, of, stage)


class UniqueRoot(Claim):
    """`function` is zero at exactly one value in the range of `variable`, the others given."""

    kind = "unique root"
    about_range = True

    def __init__(self, function: object, variable: sp.Symbol) -> None:
        self._over([variable], exact(function, "The function"), None)


class Limit(Claim):
    """`actual` tends to `printed` as each symbol in `when` tends to its value, within the domain.

    A value, and `printed`, may be `sympy.oo` or its negative.
    """

    kind = "limit"
    fingerprinted = ("actual", "printed", "when")

    def __init__(
        self, actual: object, *, printed: object, when: Mapping[sp.Symbol, object]
    ) -> None:
        if not isinstance(when, Mapping) or not when:
            raise ModelError(
                f"`when` gives symbols their limits, as in {{theta: 0}}, not {when!r}."
            )
        self._over(list(when), None, None)
        self.actual = exact(actual, "The expression")
        self.printed = _extended(printed, "The printed limit")
        self.when = {x: _extended(value, f"The limit of {x}") for x, value in when.items()}

    @property
    def of_objective(self) -> bool:
        return False


class Series(Claim):
    """`actual` and `printed` agree up to and including the power `order` of `small`.

    That is, their difference over that power tends to zero with `small`, within the domain.
    """

    kind = "series"
    fingerprinted = ("actual", "printed", "up_to")

    def __init__(self, actual: object, *, printed: object, small: sp.Symbol, order: int) -> None:
        if isinstance(order, bool) or not isinstance(order, int | sp.Integer) or order < 0:
            raise ModelError(f"The order of a series is 0, 1, 2, ..., not {order!r}.")
        self._over([small], None, None)
        self.actual = exact(actual, "The expression")
        self.printed, self.up_to = exact(printed, "The printed series"), int(order)

    @property
    def of_objective(self) -> bool:
        return False


class _AtStationaryPoints(Claim):
    joint = about_range = True
    order = property(lambda _: 2)

    def __init__(self, *variables: sp.Symbol, of: object = None, stage: str | None = None) -> None:
        self._over(variables, of, stage, variables)


class Definite(_AtStationaryPoints):
    """At every stationary point in `variables`, the Hessian in them is definite.

    That is positive definite for a cost, and negative for a profit. Also takes `of` and `stage`.
    """

    kind = "definite"


class GlobalOptimum(_AtStationaryPoints):
    """Every stationary point in `variables` is a global optimum in them, the others held fixed.

    Also takes `of` and `stage`.
    """

    kind = "global optimum"


class Outperforms(Claim):
    """Wherever both models have an optimum, this one's is better than that of the model `other`.

    Parameters of the same name take the same value. `strictly=False` allows a tie.
    """

    kind = "comparison"
    takes_optima = False
    fingerprinted = ("strictly",)
    needs_solver = True

    def __init__(self, other: Formulation, *, strictly: bool = True) -> None:
        self.other, self.strictly = other, _flag(strictly)


class Procedure(Claim):
    """A printed solution procedure finds the optimum, for all parameters at which there is one.

    `steps` assigns variables in order; a list gives alternatives, of which the best feasible one is
    kept. `repeat` is then applied over and over until nothing changes. With `count_up`, all this
    is done for each value of that integer in turn, up to the first that is worse, or its upper
    bound. A lead time is tried at each breakpoint; `uncrashed=False` leaves the longest out.
    """

    kind = "procedure"
    takes_optima = False
    fingerprinted = ("steps", "repeat", "count_up", "uncrashed")
    provable, needs_solver, joint = False, True, True

    def __init__(
        self,
        steps: Mapping[sp.Symbol, object],
        *,
        repeat: Mapping[sp.Symbol, object] | None = None,
        count_up: sp.Symbol | None = None,
        uncrashed: bool = True,
    ) -> None:
        self.steps = {
            x: tuple(exact(choice, f"The step for {x}") for choice in as_tuple(choices))
            for x, choices in steps.items()
        }
        self.repeat = {x: exact(step, f"The step for {x}") for x, step in (repeat or {}).items()}
        self.count_up, self.uncrashed = count_up, uncrashed
        self.variables = tuple(dict.fromkeys([*as_tuple(count_up or ()), *steps, *self.repeat]))


class Value(Claim):
    """In the named `example`, `expression` rounds to the `printed` number.

    `at` gives variables their values, and may change parameters.
    """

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
    """In the named `example`, the policy in `at` is feasible; with `optimal`, also a best one.

    `at` gives every variable a value, and may change parameters.
    """

    kind = "policy"
    takes_optima = False
    provable, needs_solver = False, True

    def __init__(
        self, example: str, *, at: Mapping[sp.Symbol, object], optimal: bool = False
    ) -> None:
        self.example, self.at, self.optimal = example, _settings(at), optimal


class Trend(Claim):
    """The optimum moves in `direction`, "rises" or "falls", as `subject` grows.

    `subject` is a parameter, or an index set that gains members. Unless `strictly`, the optimum
    may also stay as it is. Any two values of a parameter are compared, where both have an optimum.
    A trend in an index set is only tried on instances near the examples, and stays undecided.
    """

    kind = "trend"
    fingerprinted = ("subject", "direction", "strictly")
    takes_optima, needs_solver = False, True
    provable = property(lambda self: isinstance(self.subject, sp.Symbol))

    def __init__(
        self, subject: sp.Symbol | Index, direction: str, *, strictly: bool = False
    ) -> None:
        if direction not in ("rises", "falls"):
            raise ModelError(f'The direction must be "rises" or "falls", not {direction!r}.')
        if not isinstance(subject, sp.Symbol | Index):
            raise ModelError(f"A trend is about a parameter or an index, not {subject!r}.")
        self.subject, self.direction, self.strictly = subject, direction, _flag(strictly)


class Table(Claim):
    """Printed optima: each of `rows` changes parameters of the named `example`, and gives results.

    `columns` names parameters, variables, outputs or "objective". A result is a printed number, or
    None for an empty cell. `changes` applies to every row. The variables in `fixed` are held at
    their printed values. With `by`, the rows are compared with what that procedure gives instead
    of with the optimum.
    """

    kind = "table"
    takes_optima = False
    provable, needs_solver, joint = False, True, True

    def __init__(
        self,
        example: str,
        *,
        columns: Sequence[sp.Symbol | str],
        rows: Sequence[Sequence[object]],
        changes: Mapping[sp.Symbol, object] | None = None,
        fixed: Variables = (),
        by: Procedure | None = None,
    ) -> None:
        self.example, self.variables, self.by = example, as_tuple(fixed), by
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
    """Printed per cent changes in the optimum of the named `example`, one parameter at a time.

    Each of `rows` is the parameter, its change in per cent, and the printed change in the
    objective, or in the variable or output that `result` names.
    """

    kind = "sensitivity"
    takes_optima = False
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
            (str(x), _printed_number(change), _printed_number(cell)) for x, change, cell in rows
        ]


class Regret(Claim):
    """In the named `example`, this model's optimum loses the `printed` amount if `truth` holds.

    `truth` is a model with the same variables. Between a distribution-free model and a normal one,
    the loss is the value of knowing the distribution (EVAI).
    """

    kind = "regret"
    takes_optima = False
    provable, needs_solver = False, True

    def __init__(self, truth: Formulation, *, printed: str | int, example: str) -> None:
        self.other, self.printed, self.example = truth, _printed_number(printed), example


def _flag(strictly: bool) -> bool:
    if isinstance(strictly, str):
        raise ModelError(f"`strictly` is True or False, not {strictly!r}.")
    return strictly


def _extended(value: object, what: str) -> sp.Expr:
    infinite = isinstance(value, float | sp.Basic) and value in (sp.oo, -sp.oo)
    return sp.sympify(value) if infinite else exact(value, what)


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
        return [checked(x, what) for x in as_tuple(value)] if nested else exact(value, what)

    return {x: checked(value, f"The value of {x}") for x, value in (values or {}).items()}
