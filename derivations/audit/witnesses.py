"""A witness as a finding stores it, read back."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import sympy as sp

from derivations.crosscheck.instance import sizes_in
from derivations.crosscheck.vetoes import tables_in
from derivations.model.model import Model

LARGEST_SET = 3
LONGEST_EXPONENT = 5  # digits

_DECIMAL = rf"-?\d+(?:\.\d*)?(?:e[+-]?\d{{1,{LONGEST_EXPONENT}}})?"


@dataclass(frozen=True)
class StoredWitness:
    values: dict[str, Fraction]
    enclosed: tuple[str, ...]  # solved from equations, so their values are only near the truth
    sizes: dict[str, int]  # of the index sets
    tables: dict[str, list[sp.Rational]]  # of the lead times


def stored_witness(model: Model, finding: Mapping[str, Any]) -> StoredWitness:
    """Raises `ValueError` with the cause."""
    shown, exact = finding.get("witness"), finding.get("witness_exact") or {}
    if not isinstance(shown, dict) or not isinstance(exact, dict) or not set(exact) <= set(shown):
        raise ValueError("there is no witness")
    values, enclosed = {}, []
    for name, text in shown.items():
        values[name] = rounded = _number(name, text)
        if name not in exact:
            continue
        if not (is_fraction := re.fullmatch(r"-?\d+(/[1-9]\d*)?", full := str(exact[name]))):
            enclosed.append(name)
        middle = full.strip("[]").partition("+/-")[0].strip() or "0"
        values[name] = Fraction(full) if is_fraction else _number(name, middle)
        if abs(values[name] - rounded) > abs(rounded) / 10**14 and middle != "0":
            raise ValueError(f"its two values of {name} disagree")
    sizes = sizes_in(model, values)
    if stated := (finding.get("refutation") or {}).get("members"):
        if stated not in range(1, LARGEST_SET + 1):
            raise ValueError("its number of members is not one at which claims are refuted")
        sizes = dict.fromkeys(sizes, int(stated))
    return StoredWitness(values, tuple(enclosed), sizes, tables_in(model, values))


def _number(name: str, text: object) -> Fraction:
    if not isinstance(text, str) or not re.fullmatch(_DECIMAL, text):
        raise ValueError(f"its value of {name} is not a decimal")
    return Fraction(text)
