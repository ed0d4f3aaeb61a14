"""Which definition reads which kind of claim."""

from collections.abc import Mapping

import sympy as sp

from derivations.crosscheck import definitions, shapes, tendencies, trends, uniqueness
from derivations.crosscheck.definitions import Definition
from derivations.model import claims
from derivations.model.entries import Entry
from derivations.model.model import Model

DEFINITIONS: dict[type, type[Definition]] = {
    claims.Holds: definitions.Holds,
    claims.Formula: definitions.Equals,
    claims.Stationary: definitions.Stationary,
    claims.Derivative: definitions.Derivative,
    claims.Minor: definitions.Derivative,
    claims.Definite: definitions.Definite,
    claims.Convex: definitions.Convex,
    claims.Concave: definitions.Convex,
    claims.GlobalOptimum: definitions.GlobalOptimum,
    claims.ClosedForm: definitions.ClosedForm,
    claims.Quasiconvex: shapes.Quasiconvex,
    claims.Quasiconcave: shapes.Quasiconvex,
    claims.Pseudoconvex: shapes.Pseudoconvex,
    claims.Pseudoconcave: shapes.Pseudoconvex,
    claims.UniqueOptimum: uniqueness.UniqueOptimum,
    claims.UniqueRoot: uniqueness.UniqueRoot,
    claims.Limit: tendencies.Limit,
    claims.Series: tendencies.Limit,
    claims.Trend: trends.Trend,
}


def definition_of(model: Model, entry: Entry, sizes: Mapping[str, int] | int) -> Definition:
    claim = entry.claim
    signed = isinstance(claim, claims.Derivative) and claim.comparison is not sp.Eq
    optimal = claim.of is not None and claim.of.has(*entry.marked(model))
    if signed and optimal and claim.order == 1 and not claim.stationary:
        return trends.SignedSlope(model, entry, sizes)
    return DEFINITIONS[type(claim)](model, entry, sizes)
