"""An author's expression as a Python function of a point, through `sympy.lambdify`."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache, partial
from itertools import combinations, product
from types import FunctionType
from typing import Any

import sympy as sp
from sympy.logic.boolalg import ITE
from sympy.printing.printer import Printer

from derivations.crosscheck import quadrature
from derivations.crosscheck.arithmetic import Arithmetic, CannotTell, Point, Pole, Real, Work
from derivations.functions.special import ARGUMENT, SpecialFunction, definition
from derivations.model.expectations import Mean
from derivations.model.expressions import Named
from derivations.model.sums import Total

MEAN_COST = 30  # operations; most means are remembered from the point before
MOST_REMEMBERED = 4096

_SPECIALS: dict[int, type] = {}  # those that compiled formulas call

Place = tuple[tuple[str, int], ...]  # a member of each index, counted from 1


@dataclass(frozen=True)
class Members:
    """The size of each index set, and the indices of each symbol that has any."""

    sizes: Place = ()
    indexed: tuple[tuple[str, tuple[str, ...]], ...] = ()

    @property
    def first(self) -> Place:
        return tuple((index, 1) for index, _ in self.sizes)

    def places(self, indices: tuple[str, ...], around: Place | None = None) -> Iterator[Place]:
        sizes, others = dict(self.sizes), dict(around or self.first)
        for members in product(*(range(1, sizes[index] + 1) for index in indices)):
            yield tuple((others | dict(zip(indices, members, strict=True))).items())

    def name(self, label: str, place: Place) -> str:
        return label + "".join(f"[{dict(place)[x]}]" for x in dict(self.indexed).get(label, ()))


class Formula:
    """One member's expression. `formula(point, numbers)` is its value, or raises `NoValue`."""

    def __init__(self, expression: sp.Basic, members: Members, place: Place) -> None:
        self.expression, self.members, self.place = expression, members, place
        self._bound: dict[Arithmetic, Callable[[Point], Real]] = {}

    @cached_property
    def _compiled(self) -> tuple[Any, "_Printer"]:
        printer = _Printer(self.members, self.place)
        options = {"printer": printer, "use_imps": False, "docstring_limit": 0}
        try:
            function = sp.lambdify([sp.Symbol("p")], self.expression, [{}], **options)
        except (SyntaxError, MemoryError):  # nested beyond what Python's parser takes
            raise CannotTell from None
        return function.__code__, printer

    @property
    def names(self) -> set[str]:
        """The coordinates that it reads."""
        return self._compiled[1].names

    @cached_property
    def borders(self) -> list["Formula"]:
        """What is zero where it has a jump, a kink or a pole, or stops having a value."""
        found = _borders(self.expression)
        return [formula(each, self.members, self.place) for each in found]

    def __call__(self, point: Point, numbers: Arithmetic) -> Real:
        code, printer = self._compiled
        if numbers not in self._bound:
            self._bound[numbers] = FunctionType(code, _namespace(numbers))
        Work.spend((printer.operations + 2) * numbers.cost)
        try:
            value = self._bound[numbers](point)
        except ZeroDivisionError:
            raise Pole from None
        except OverflowError:
            raise CannotTell from None
        if not numbers.precise and value - value != 0:  # infinite, or NaN
            raise CannotTell
        return value


@lru_cache(maxsize=8192)
def formula(expression: sp.Basic, members: Members, place: Place) -> Formula:
    return Formula(expression, members, place)


def gap(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    """The difference, in which SymPy cancels nothing."""
    return _Gap(left, right)


class _Gap(sp.Expr):
    is_commutative = True


def _borders(node: sp.Basic) -> list[sp.Expr]:
    if isinstance(node, Mean):
        ends = (node.low, node.high)
        return [x.xreplace({node.point: end}) for x in _borders(node.integrand) for end in ends]
    parts = [node.body] if isinstance(node, Named | Total) else node.args
    found = [each for part in parts for each in _borders(part)]
    if node.is_Relational:
        found.append(gap(*node.args))
    elif isinstance(node, sp.Max | sp.Min):
        found += [gap(*pair) for pair in combinations(node.args, 2)]
    elif isinstance(node, sp.Abs | sp.log | sp.sign | sp.Heaviside) or (
        node.is_Pow and not (node.exp.is_Integer and node.exp > 0)
    ):
        found.append(node.args[0])
    return [each for each in dict.fromkeys(found) if each.free_symbols]


class _Printer(Printer):
    """Sums are written out, and a branch is evaluated only where it is taken."""

    def __init__(self, members: Members, place: Place) -> None:
        super().__init__()
        self.members, self.place = members, place
        self.names: set[str] = set()
        self.operations = 0
        self.integrated: dict[sp.Symbol, str] = {}

    def _print(self, node: Any, **_: Any) -> str:
        self.operations += 1
        if node.is_Symbol:
            return self.integrated.get(node) or self._coordinate(node)
        if node.is_Rational or node.is_Float:
            exact = sp.Rational(node)
            return f"numbers.ratio({exact.p}, {exact.q})"
        if isinstance(node, Named):
            return self._print(node.body)
        if isinstance(node, Total):
            return self._total(node)
        if isinstance(node, Mean):
            return self._mean(node)
        if isinstance(node, SpecialFunction):
            return self._special(node)
        if isinstance(node, sp.Piecewise):
            taken = [f"{self._print(x)} if {self._print(where)} else " for x, where in node.args]
            return f"({''.join(taken)}numbers.no_branch())"
        if node.is_Pow and node.exp.is_Integer:
            return f"({self._print(node.base)} ** {node.exp})"
        return self._applied(node, [self._print(each) for each in node.args])

    def _applied(self, node: sp.Basic, parts: list[str]) -> str:
        listed = ", ".join(parts)
        if node.is_Add:
            return f"add({listed})"
        if isinstance(node, _Gap):
            return f"add({parts[0]}, -{parts[1]})"
        if node.is_Mul:
            return f"({' * '.join(parts)})"
        if node.is_Relational:
            return f"numbers.compare({parts[0]}, {node.rel_op!r}, {parts[1]})"
        if isinstance(node, sp.And | sp.Or):
            delayed = ", ".join(f"lambda: {each}" for each in parts)
            return f"numbers.decided_by({isinstance(node, sp.Or)}, {delayed})"
        if isinstance(node, sp.Not):
            return f"(not {listed})"
        if isinstance(node, ITE):
            return f"({parts[1]} if {parts[0]} else {parts[2]})"
        if node is sp.true or node is sp.false:
            return str(node)
        if node.func in _FUNCTIONS:
            self.operations += 5
            return f"functions[{list(_FUNCTIONS).index(node.func)}]({listed})"
        return "numbers.unknown()"

    def _coordinate(self, symbol: sp.Symbol) -> str:
        self.names.add(name := self.members.name(symbol.name, self.place))
        return f"p[{name!r}]"

    def _special(self, node: SpecialFunction) -> str:
        argument = self._print(node.args[0])
        outer, self.integrated = self.integrated, self.integrated | {ARGUMENT: "x"}
        _SPECIALS[id(node.func)] = node.func
        own = f"specials[{id(node.func)}].precise(numbers.context, x)"
        value = own if node.precise else self._print(definition(node.func))
        inside = [f"{self._print(each)} > 0" for each in node.func(ARGUMENT).domain()]
        self.integrated = outer
        guarded = f"{value} if {' and '.join(inside)} else numbers.no_branch()" if inside else value
        return f"(lambda x: {guarded})({argument})"

    def _total(self, node: Total) -> str:
        outer, terms = self.place, []
        for place in self.members.places(node.indices, outer):
            self.place = place
            terms.append(self._print(node.body))
        self.place = outer
        return f"add({', '.join(terms)})"

    def _mean(self, node: Mean) -> str:
        inner = _Printer(self.members, self.place)
        inner.integrated = self.integrated | {node.point: f"u{len(self.integrated)}"}
        borders = [x for x in _borders(node.integrand) if node.point in x.free_symbols]
        curves = [
            f"lambda {inner.integrated[node.point]}: {inner._print(each)}"
            for each in (node.integrand, *borders)
        ]
        ends = f"{inner._print(node.low)}, {inner._print(node.high)}"
        self.names |= inner.names
        self.operations += MEAN_COST
        read = [*(f"p[{name!r}]" for name in sorted(inner.names)), *self.integrated.values()]
        key = f"({curves[0] + ends!r}, {', '.join(read)})"
        return f"mean({key}, {ends}, {', '.join(curves)})"


def _plain(name: str, saturates_at: float) -> Callable[[Arithmetic, Real], Real]:
    return lambda numbers, x: getattr(numbers.library, name)(numbers.moderate(x, saturates_at))


_FUNCTIONS: Mapping[type, Callable[..., Real]] = {
    sp.Pow: Arithmetic.power,
    sp.log: Arithmetic.log,
    sp.gamma: Arithmetic.gamma,
    sp.floor: Arithmetic.floor,
    sp.ceiling: lambda n, x: -n.floor(-x),
    sp.Abs: lambda n, x: n.side(x) * x,
    sp.sign: lambda n, x: n.ratio(n.side(x), 1),
    sp.Heaviside: lambda n, x, at_zero: (at_zero, n.one, n.zero)[n.side(x)],
    sp.DiracDelta: lambda n, x, *_: n.zero / n.side(x),
    sp.Max: lambda n, *xs: n.extreme(1, *xs),
    sp.Min: lambda n, *xs: n.extreme(-1, *xs),
    type(sp.pi): lambda n: +n.library.pi,
    type(sp.E): lambda n: +n.library.e,
    **{getattr(sp, x): _plain(x, 50) for x in ("exp", "sinh", "cosh", "tanh", "sin", "cos")},
    **{getattr(sp, x): _plain(x, 6) for x in ("erf", "erfc")},
    sp.atan: lambda n, x: n.library.atan(x),
    sp.polygamma: lambda n, k, x: n.context.psi(int(k), x) if x > 0 and n.precise else n.unknown(),
}


@cache
def _namespace(numbers: Arithmetic) -> dict[str, Any]:
    remembered: dict[Any, tuple[Real, tuple[int, ...]]] = {}

    def mean(key: Any, low: Real, high: Real, integrand: Any, *borders: Any) -> Real:
        if key not in remembered:
            if len(remembered) > MOST_REMEMBERED:
                remembered.clear()
            # The nodes crowd towards the ends, which says nothing about the mean itself.
            outside, numbers.branches = (numbers.branches, numbers.lost, numbers.spread), []
            try:
                remembered[key] = quadrature.mean(numbers, integrand, low, high, borders)
            finally:
                numbers.branches, numbers.lost, numbers.spread = outside
        value, sides = remembered[key]
        numbers.branches.append(sides)
        return value

    applied = [partial(each, numbers) for each in _FUNCTIONS.values()]
    return {
        "specials": _SPECIALS,
        "numbers": numbers,
        "add": numbers.add,
        "mean": mean,
        "functions": applied,
    }
