"""Generated solvers beside the ways in which the same models are solved by hand."""

import math
from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any

import casadi
import numpy as np
from common import ROOT, Batch, committed, example, report, row_of, seconds, varied
from compiled import with_numba
from scipy import optimize, special
from stockpyl.rq import r_q_eil_approximation

from derivations import api

MODEL, ROWS, PEER_ROWS = "majumder_quality_normal", 200_000, 40
BREAKPOINTS = ((8, 0.0), (6, 5.6), (4, 22.4), (3, 57.4))  # the example's weeks, and their cost
AGREEMENT = 1e-6  # relative: a peer whose costs differ by more has solved another problem

# The least cost for a row, m, weeks and crashing cost, from a start; and where it was reached.
Continuous = Callable[[SimpleNamespace, Any], tuple[float, Any]]


def cost(x: SimpleNamespace, Q: Any, k: Any, S: Any, theta: Any, loss: Any, log: Any) -> Any:
    """Majumder's eq 24."""
    return (
        x.alpha * (x.B * log(x.S_0 / S) + x.b * log(x.theta_0 / theta))
        + x.D / Q * (x.A + S / x.m + x.crashing + x.pi * x.spread * loss)
        + Q / 2 * (holding(x) + x.s * x.D * x.m * theta)
        + x.r_b * x.C_b * k * x.spread
    )


def holding(x: SimpleNamespace) -> Any:
    return x.r_b * x.C_b + x.r_v * x.C_v * (x.m - 1 + (2 - x.m) * x.D / x.P)


def papers_algorithm(batch: Batch) -> np.ndarray:
    """Eqs 30 to 33 in turn, over arrays, with m raised until the cost stops falling."""
    least = np.full(ROWS, np.inf)
    for rows in np.array_split(np.arange(ROWS), ROWS // 8000):
        for m in range(1, 1000):
            x = SimpleNamespace(m=m, **{k: v[rows] for k, v in batch.items() if "lead" not in k})
            H, rework, before = holding(x), x.s * x.D * m, least[rows]
            Q = np.sqrt(2 * x.D * (x.A + x.S_0 / m) / H)
            rates = (
                x.r_b * x.C_b / (x.pi * x.D),
                x.alpha * x.B * m / x.D,
                2 * x.alpha * x.b / rework,
            )
            for weeks, x.crashing in BREAKPOINTS:
                x.spread, last = x.sigma * math.sqrt(weeks), 0
                while np.abs(1 - last / Q).max() > 1e-8:
                    k = -special.ndtri(chance := np.minimum(rates[0] * Q, 0.5))
                    loss = np.exp(-k * k / 2) / math.sqrt(math.tau) - k * chance
                    S, theta = np.minimum(rates[1] * Q, x.S_0), np.minimum(rates[2] / Q, x.theta_0)
                    per_order = x.A + S / m + x.crashing + x.pi * x.spread * loss
                    last, Q = Q, np.sqrt(2 * x.D * per_order / (H + rework * theta))
                least[rows] = np.minimum(least[rows], cost(x, Q, k, S, theta, loss, np.log))
            if not (rows := rows[least[rows] < before]).size:
                break
    return least


def with_scipy(x: SimpleNamespace, start: Any) -> tuple[float, Any]:
    """L-BFGS-B in log Q, k, log(S / S_0) and log(theta / theta_0), with the exact gradient."""

    def cost_and_slopes(z: np.ndarray) -> tuple[float, list[float]]:
        Q, k, S, theta = math.exp(z[0]), z[1], x.S_0 * math.exp(z[2]), x.theta_0 * math.exp(z[3])
        tail = math.erfc(k / math.sqrt(2)) / 2
        loss = math.exp(-k * k / 2) / math.sqrt(math.tau) - k * tail
        orders, rework = x.D / Q, x.s * x.D * x.m * theta * Q / 2
        per_order = x.A + S / x.m + x.crashing + x.pi * x.spread * loss
        return cost(x, Q, k, S, theta, loss, math.log), [
            Q * holding(x) / 2 + rework - orders * per_order,
            x.spread * (x.r_b * x.C_b - orders * x.pi * tail),
            orders * S / x.m - x.alpha * x.B,
            rework - x.alpha * x.b,
        ]

    bounds = [(-20, 20), (0, 20), (-40, 0), (-40, 0)]
    found = optimize.minimize(cost_and_slopes, start, jac=True, bounds=bounds, tol=1e-12)
    return found.fun, found.x


def with_casadi(names: list[str]) -> Continuous:
    """The problem is built once, with the data as its parameters."""
    z, data = casadi.SX.sym("z", 4), casadi.SX.sym("data", len(names))
    x, k = SimpleNamespace(**{name: data[place] for place, name in enumerate(names)}), z[1]
    tail = (1 - casadi.erf(k / math.sqrt(2))) / 2
    loss = casadi.exp(-k * k / 2) / math.sqrt(math.tau) - k * tail
    policy = casadi.exp(z[0]), k, x.S_0 * casadi.exp(z[2]), x.theta_0 * casadi.exp(z[3])
    problem = {"x": z, "p": data, "f": cost(x, *policy, loss, casadi.log)}
    quiet = {"print_time": False, "ipopt": {"print_level": 0, "sb": "yes"}}
    ipopt = casadi.nlpsol("ipopt", "ipopt", problem, quiet)

    def solve(row: SimpleNamespace, start: Any) -> tuple[float, Any]:
        given = [getattr(row, name) for name in names]
        found = ipopt(x0=start, p=given, lbx=[-20, 0, -40, -40], ubx=[20, 20, 0, 0])
        return float(found["f"]), found["x"]

    return solve


def looped(continuous: Continuous, batch: Batch) -> np.ndarray:
    """Row by row: each breakpoint and each m, warm-started, until the cost stops falling."""
    least = np.full(PEER_ROWS, np.inf)
    for place in range(PEER_ROWS):
        x, point, before = SimpleNamespace(**row_of(batch, place), m=0), [5, 1, 0, -1], np.nan
        while least[place] != before:
            before, x.m = least[place], x.m + 1
            for weeks, x.crashing in BREAKPOINTS:
                x.spread = x.sigma * math.sqrt(weeks)
                value, point = continuous(x, point)
                least[place] = min(least[place], value)
    return least


def with_stockpyl(batch: Batch) -> np.ndarray:
    rows = (SimpleNamespace(**row_of(batch, place)) for place in range(PEER_ROWS))
    weekly = math.sqrt(52)
    return np.array(
        [r_q_eil_approximation(x.h, x.p, x.K, x.D, x.sigma * weekly, x.L / 52)[2] for x in rows]
    )


def compare(solver: Any, batch: Batch, peers: dict[str, tuple[Callable, str]]) -> None:
    own = seconds(partial(solver.solve, **batch)) / ROWS
    optima = solver.solve(**batch).objective
    report("  the generated solver", own * 1e6, "us/row")
    for label, (peer, target) in peers.items():
        costs = peer(batch)  # before the clock starts, so that Numba has compiled
        gaps, pace = costs / optima[: costs.size] - 1, seconds(partial(peer, batch)) / costs.size
        report(f"  against {label}", pace / own, "times", target)
        print(f"    its costs over ours, less 1: from {gaps.min():.0e} to {gaps.max():.0e}")
        if not np.abs(gaps).max() <= AGREEMENT:
            raise SystemExit(f"{label} does not reach the same optima")


def main() -> None:
    print(MODEL)
    batch = varied(example(MODEL), solver := committed(MODEL), ROWS)
    names = [*(name for name in batch if "lead" not in name), "m", "crashing", "spread"]
    peers = {
        "the paper's algorithm over arrays": (papers_algorithm, "3"),
        "the paper's algorithm in Numba": (partial(with_numba, BREAKPOINTS), ""),
        "a loop of SciPy's L-BFGS-B": (partial(looped, with_scipy), "2,000"),
        "a loop of CasADi with IPOPT": (partial(looped, with_casadi(names)), "2,000"),
    }
    compare(solver, batch, peers)
    print("reorder_point")
    path = ROOT / "docs" / "examples" / "reorder_point.py"
    batch = varied(example(path), solver := api.solver(path), ROWS)
    compare(solver, batch, {"a loop of stockpyl": (with_stockpyl, "1,000")})


if __name__ == "__main__":
    main()
