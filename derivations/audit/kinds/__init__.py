"""The kinds of claim. Each file says how one is worded, judged and ranked."""

from derivations.audit.kinds import (
    closed_form,
    comparison,
    curvature,
    definite,
    derivative,
    formula,
    global_optimum,
    limit,
    minor,
    policy,
    procedure,
    regret,
    relation,
    sensitivity,
    series,
    stationary,
    table,
    trend,
    unique_optimum,
    unique_root,
    value,
)
from derivations.audit.kinds.kind import Kind
from derivations.model import claims
from derivations.model.assertions import Claim

KINDS: dict[type[Claim], Kind] = {
    claims.ClosedForm: closed_form.ClosedForm(),
    claims.Concave: curvature.Curvature(),
    claims.Convex: curvature.Curvature(),
    claims.Definite: definite.Definite(),
    claims.Derivative: derivative.Derivative(),
    claims.Formula: formula.Formula(),
    claims.GlobalOptimum: global_optimum.GlobalOptimum(),
    claims.Holds: relation.Holds(),
    claims.Limit: limit.Limit(),
    claims.Minor: minor.Minor(),
    claims.Outperforms: comparison.Outperforms(),
    claims.Policy: policy.Policy(),
    claims.Procedure: procedure.Procedure(),
    claims.Pseudoconcave: curvature.Curvature(),
    claims.Pseudoconvex: curvature.Curvature(),
    claims.Quasiconcave: curvature.Curvature(),
    claims.Quasiconvex: curvature.Curvature(),
    claims.Regret: regret.Regret(),
    claims.Sensitivity: sensitivity.Sensitivity(),
    claims.Series: series.Series(),
    claims.Stationary: stationary.Stationary(),
    claims.Table: table.Table(),
    claims.Trend: trend.Trend(),
    claims.UniqueOptimum: unique_optimum.UniqueOptimum(),
    claims.UniqueRoot: unique_root.UniqueRoot(),
    claims.Value: value.Value(),
}


def kind_of(claim: Claim) -> Kind:
    return next(KINDS[each] for each in type(claim).__mro__ if each in KINDS)
