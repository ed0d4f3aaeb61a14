"""Chapter 10: the three location problems, their six printed solutions and three lemmas."""

from typing import Any

from sympy import Symbol

from derivations import Model, claims
from derivations.papers.majumder.location import build

p1 = build(
    "majumder_location_p1",
    "Plants and warehouses to open for one product",
    products=False,
    modes=False,
)
p2 = build(
    "majumder_location_p2",
    "Plants and warehouses to open for several products",
    products=True,
    modes=False,
)
p3 = build(
    "majumder_location_p3",
    "Plants and warehouses to open for several products and modes of transport",
    products=True,
    modes=True,
)

MODELS = [p1, p2, p3]

pooled = Symbol("pooled", real=True)

SITES = {"WC": [120, 120], "PC": [400, 400], "TCW": [6000, 4500], "TCP": [10000, 8000], "pooled": 0}
PRODUCTS = {
    "D": [[12, 10], [8, 9]], "M": [10, 12], "IC": [[11, 12], [15, 17]], "JC": [[9, 10], [12, 14]],
}  # fmt: skip

p1.example(
    "example", **SITES, D=[12, 8], M=10, IC=[11, 15], JC=[8, 11], OSC=[82, 90],
    TC=[[90, 100], [120, 80]], PTC=[[81, 97], [110, 77]],
    TWR=[[2, 3], [4, 2]], TPR=[[3, 4], [5, 3]],
)  # fmt: skip
p2.example(
    "example", **SITES, **PRODUCTS, OSC=[[82, 80], [90, 92]],
    TC=[[[90, 88], [100, 115]], [[120, 125], [80, 75]]],
    PTC=[[[81, 79], [97, 98]], [[110, 120], [77, 70]]],
    TWR=[[[2, 2], [3, 3]], [[4, 5], [2, 4]]],
    TPR=[[[3, 4], [4, 3]], [[5, 6], [4, 5]]],
)  # fmt: skip
p3.example(
    "example", **SITES, **PRODUCTS, OSC=[[[82, 92], [80, 91]], [[90, 102], [92, 100]]],
    TC=[
        [[[90, 110], [88, 105]], [[100, 120], [115, 140]]],
        [[[120, 140], [125, 145]], [[80, 100], [75, 92]]],
    ],
    PTC=[
        [[[81, 100], [79, 97]], [[97, 110], [98, 115]]],
        [[[110, 120], [120, 130]], [[77, 90], [70, 82]]],
    ],
    TWR=[[[[2, 0.5], [2, 1]], [[3, 1], [3, 1.5]]], [[[4, 1.5], [5, 2]], [[2, 0.5], [4, 1]]]],
    TPR=[[[[3, 1], [3, 2]], [[5, 2], [4, 2.5]]], [[[6, 2.5], [7, 3]], [[3, 1], [5, 2]]]],
)  # fmt: skip


def _ones(places: list[str], depth: int, path: str = "") -> Any:
    """Nested lists with a 1 at each place. Sites are A and B; products and modes are 1 and 2."""
    if len(path) == depth:
        return int(path in [each.replace("A", "1").replace("B", "2") for each in places])
    return [_ones(places, depth, path + member) for member in "12"]


def _solution(model: Model, ref: str, pooling: int, cost: int, **ones: str) -> None:
    """The tables list the variables that are 1; all the others are 0."""
    at = {x.symbol: _ones(ones.get(x.name, "").split(), len(x.over)) for x in model.variables}
    at |= {pooled: pooling}
    model.claim(ref, claims.Policy("example", at=at))
    model.claim(ref, claims.Value(model.objective, printed=cost, example="example", at=at))
    model.claim(ref, claims.Policy("example", at=at, optimal=True))
    model.claim(ref, claims.Table("example", columns=[pooled, "objective"], rows=[(pooling, cost)]))


FLOWS_1 = {"x": "AB BB", "y": "AB BB", "z": "B", "c": "B"}
FLOWS_2 = {"x": "AA1 BA1 AA2 BA2", "y": "AA1 BB1 AB2 BB2", "z": "A", "c": "A B"}
FLOWS_3 = {"x": "BB11 AB12 BB22", "y": "AA12 BB12 BB22", "z": "B", "c": "A"}
_solution(p1, "table 10.1", 0, 45844, **FLOWS_1, s="A B")
_solution(p1, "table 10.2", 1, 44860, **FLOWS_1, s="B")
_solution(p2, "table 10.3", 0, 78797, **FLOWS_2, s="A1 A2 B1 B2")
_solution(p2, "table 10.4", 1, 76987, **FLOWS_2, s="A2 B1")
_solution(p3, "table 10.5", 0, 59048, **FLOWS_3, s="A11 B11 A21 B21")
_solution(p3, "table 10.6", 1, 57236, **FLOWS_3, s="B11 A21")

p2.claim(
    "lemma 1",
    claims.Trend(p2.indices["p"], "rises", strictly=True),
    note="With one product, P2 is P1.",
)
p3.claim("lemma 2", claims.Trend(p3.indices["t"], "falls"), note="With one mode, P3 is P2.")
for each in MODELS:
    each.claim("lemma 3", claims.Trend(pooled, "falls"))
