"""Quantile regression and trend filtering, against each of the solvers that come with cvxpy.

The time that cvxpy takes to rewrite a problem is left out.
"""

import math
import time
from functools import partial
from typing import Any

import cvxpy
import numpy as np
import scipy.sparse
import timing
from ours import Proxlua, Vector

GAP = 1e-6  # of the objective above the least that any side finds, as a share of that
PATIENCE = 30  # seconds

# The option that limits the time, and those that ask for the accuracy.
SOLVERS: dict[str, tuple[str, dict[str, Any]]] = {
    "CLARABEL": ("time_limit", {}),
    "SCS": ("time_limit_secs", {"eps_abs": 1e-6, "eps_rel": 1e-6}),
    "OSQP": ("time_limit", {"eps_abs": 1e-6, "eps_rel": 1e-6, "max_iter": 10**6}),
    "HIGHS": ("time_limit", {}),
}


def by_peer(problem: Any, x: Any, solver: str, limit: float) -> tuple[float, Vector | None]:
    limiter, accuracy = SOLVERS[solver]
    settings = {limiter: limit, **accuracy}
    with np.errstate(invalid="ignore"):  # cvxpy multiplies open bounds by 0
        data, chain, inverse = problem.get_problem_data(solver, solver_opts=settings)
    start = time.perf_counter()
    answer = chain.solve_via_data(problem, data, solver_opts=settings)
    seconds = time.perf_counter() - start
    return seconds, chain.invert(answer, inverse).primal_vars.get(x.id)


def race(proxlua: Proxlua, title: str, x: Any, cost: Any, rounds: int) -> float:
    """Each peer runs once, and is stopped when it can no longer be the fastest."""

    def objective(point: Vector | None) -> float:
        x.value = point
        return math.inf if point is None else float(cost.value)

    # cvxpy refuses SCS for a problem without a constraint.
    problem = cvxpy.Problem(cvxpy.Minimize(cost), [cvxpy.Variable() == 0])
    ours = proxlua.solve(method="auto", max_time=PATIENCE)
    least, limit = objective(ours.x), float(PATIENCE)
    runs = {}
    for solver in SOLVERS:
        seconds, point = by_peer(problem, x, solver, limit)
        runs[solver] = seconds, objective(point)
        least = min(least, objective(point))
        if objective(point) <= least * (1 + GAP):
            limit = min(limit, seconds)
    timings = {}
    for solver, (seconds, value) in runs.items():
        if value <= least * (1 + GAP):
            timings[f"cvxpy {solver}"] = timing.Timing(seconds, 0)
        else:
            print(f"({title}: {solver} is {value / least - 1:.0e} above the least after {seconds:.1f} s)")
    excess = objective(ours.x) / least - 1
    if excess > GAP or not timings:
        print(f"({title}: proxlua is {excess:.0e} above the least objective after {ours.seconds:.1f} s)")
        return math.nan
    run = partial(proxlua.seconds, method="auto", max_time=PATIENCE)
    return timing.report(title, timing.interleave({f"proxlua {ours.method}": run}, rounds) | timings)


def quantile(proxlua: Proxlua, rows: int, rounds: int) -> float:
    rng, tau, columns = np.random.default_rng(1), 0.9, 10
    A = np.column_stack([np.ones(rows), rng.standard_normal((rows, columns - 1))])
    b = A @ rng.standard_normal(columns) + rng.standard_t(3, rows)
    proxlua.pose("quantile", A=A, b=b, tau=tau)
    x = cvxpy.Variable(columns)
    cost = cvxpy.sum(cvxpy.pos(b - A @ x)) + (tau - 1) * cvxpy.sum(b - A @ x)
    return race(proxlua, f"quantile regression, {rows} x {columns}", x, cost, rounds)


def trend(proxlua: Proxlua, rows: int, rounds: int) -> float:
    rng, weight = np.random.default_rng(1), 1000.0
    knots = np.linspace(0, rows, 101)
    b = np.interp(np.arange(rows), knots, 5 * rng.standard_normal(len(knots))) + rng.standard_normal(rows)
    proxlua.pose("trend", b=b, weight=weight)
    x = cvxpy.Variable(rows)
    D = scipy.sparse.diags([1.0, -2.0, 1.0], [0, 1, 2], (rows - 2, rows))
    cost = cvxpy.sum_squares(x - b) / 2 + weight * cvxpy.norm1(D @ x)
    return race(proxlua, f"trend filtering, {rows} points", x, cost, rounds)
