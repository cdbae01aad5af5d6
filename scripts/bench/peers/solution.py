"""Time to a solution of one accuracy, which a NumPy formula judges for all sides alike.

Each side first gets the cheapest setting that reaches the accuracy, and is then timed with it.
"""

import time
from collections.abc import Callable
from functools import partial

import formulas
import numpy as np
import scipy.sparse
import solvers
import timing
from ours import Case, Proxlua, Solved, Vector

GAP = 1e-9  # of a convex objective above its minimum, as a share of that
TOLERANCES = [10 ** (-half / 2) for half in range(4, 25)]
RESIDUAL = 1e-6  # NMF, as in the paper
SWEEPS, MISFIT = 150, 1e-3  # an inexact NMF comes within this share of the peer's fit after so many sweeps
# The other three go to the value that adapgnc2 has after so many evaluations.
BUDGETS = {"classifier": 1000, "autoencoder": 300, "completion": 2000}
HOPELESS = 5  # a peer that needs this many times the best one's time is not timed again

Sampler = Callable[[], float]


def loosest(
    solve: solvers.ToTolerance, good: Callable[[Vector], bool], patience: float
) -> tuple[float, float] | None:
    """The loosest tolerance that is good enough, and the seconds that it took."""
    solve(TOLERANCES[0])  # compiles what needs it
    for tol in TOLERANCES:
        start = time.perf_counter()
        x = solve(tol)
        seconds = time.perf_counter() - start
        if seconds > patience:
            break
        if good(x):
            return tol, seconds
    return None


def linear_objective(case: Case, logistic: bool, x: Vector) -> float:
    scores = case.A @ x
    losses = np.logaddexp(0, -formulas.signs(case.y) * scores) if logistic else (scores - case.y) ** 2 / 2
    return float(losses.mean() + case.l2 / 2 * (x @ x) + case.l1 * np.abs(x).sum())


def convex(proxlua: Proxlua, case: Case) -> dict[str, Sampler]:
    logistic = "logistic" in case.name
    peers = (solvers.ridge_logistic if case.l2 else solvers.l1_logistic if logistic else solvers.lasso)(case)
    objective = partial(linear_objective, case, logistic)
    tight = proxlua.solve(method="auto", tol=1e-13)
    minimum = min(objective(tight.x), objective(next(iter(peers.values()))(1e-10)))

    def good(x: Vector) -> bool:
        return objective(x) <= minimum * (1 + GAP)

    ours = loosest(lambda tol: proxlua.solve(method="auto", tol=tol).x, good, np.inf)
    if not ours:
        raise SystemExit(f"{case.name}: proxlua does not reach the minimum")
    samplers: dict[str, Sampler] = {
        f"proxlua {tight.method}": lambda: proxlua.solve(method="auto", tol=ours[0]).seconds
    }
    best = np.inf
    for name, solve in peers.items():
        found = loosest(solve, good, HOPELESS * best)
        if found:
            best = min(best, found[1])
            samplers[name] = partial(timing.seconds, partial(solve, found[0]))
        else:
            print(f"({case.name}: {name} fails, or takes over {HOPELESS} times another peer's time)")
    return samplers


def require(reached: bool, case: Case, who: str) -> None:
    if not reached:
        raise SystemExit(f"{case.name}: {who} does not reach the accuracy")


def nmf(proxlua: Proxlua, case: Case) -> dict[str, Sampler]:
    formula = formulas.checked(case)["NumPy"]

    def good(x: Vector) -> bool:
        g = formula(x)[1]
        return bool(np.linalg.norm(np.where(x > 0, g, np.minimum(g, 0))) <= RESIDUAL)

    ours = proxlua.solve(method="auto", tol=RESIDUAL)
    require(good(ours.x), case, "proxlua")
    x, sweeps = case.x0, 0
    while not good(x):
        require(sweeps < solvers.PLENTY, case, "scikit-learn")
        x, sweeps = solvers.coordinate_descent(case, x, 10), sweeps + 10
    return {
        f"proxlua {ours.method}": lambda: proxlua.solve(method="auto", tol=RESIDUAL).seconds,
        f"scikit-learn cd, {sweeps} sweeps": partial(
            timing.seconds, partial(solvers.coordinate_descent, case, case.x0, sweeps)
        ),
    }


def misfit(case: Case, x: Vector) -> float:
    U, V = formulas.factors(x, case)
    entries = case.A.data if scipy.sparse.issparse(case.A) else case.A
    return float((np.vdot(entries, entries) + np.vdot(U.T @ U, V.T @ V)) / 2 - np.vdot(case.A @ V, U))


def inexact_nmf(proxlua: Proxlua, case: Case) -> dict[str, Sampler]:
    stride, path = 10, [case.x0]
    for _ in range(SWEEPS // stride):
        path.append(solvers.coordinate_descent(case, path[-1], stride))
    fits = [misfit(case, x) for x in path]
    ours = proxlua.solve(method="auto", tol=0, max_iter=2 * SWEEPS)
    target, lowest = fits[-1] * (1 + MISFIT), ours.objectives.min()
    if lowest > target:
        print(f"\n({case.name}: proxlua's fit is {lowest / fits[-1] - 1:.2%} worse, and sets the target)")
        target = lowest * (1 + MISFIT)
    iterations = int(np.flatnonzero(ours.objectives <= target)[0])
    run = partial(proxlua.solve, method="auto", tol=0, max_iter=iterations)
    require(misfit(case, run().x) <= target, case, "proxlua")
    last_miss = sum(fit > target for fit in fits) - 1
    x, sweeps = path[last_miss], last_miss * stride
    while misfit(case, x) > target:
        x, sweeps = solvers.coordinate_descent(case, x, 1), sweeps + 1
    return {
        f"proxlua {ours.method}, {iterations} sweeps": lambda: run().seconds,
        f"scikit-learn cd, {sweeps} sweeps": partial(
            timing.seconds, partial(solvers.coordinate_descent, case, case.x0, sweeps)
        ),
    }


def race(proxlua: Proxlua, case: Case) -> tuple[Solved, Solved]:
    """adapgnc2's run and auto's, to the same accuracy."""
    if case.kind not in BUDGETS:
        tol = RESIDUAL if case.kind == "nmf" else 1e-10
        return proxlua.solve(method="adapgnc2", tol=tol), proxlua.solve(method="auto", tol=tol)
    slow = proxlua.solve(method="adapgnc2", step0=1, tol=0, max_evals=BUDGETS[case.kind])
    iterations = 64
    while True:
        reached = np.flatnonzero(
            proxlua.solve(method="auto", tol=0, max_iter=iterations).objectives <= slow.objectives.min()
        )
        if reached.size:
            return slow, proxlua.solve(method="auto", tol=0, max_iter=int(reached[0]))
        require(iterations < solvers.PLENTY, case, "proxlua")
        iterations *= 3


def to_value(proxlua: Proxlua, case: Case) -> dict[str, Sampler]:
    slow, ours = race(proxlua, case)
    target, written = slow.objectives.min(), formulas.checked(case)
    judge = next(iter(written.values()))
    require(judge(ours.x)[0] <= target, case, "proxlua")
    by_jax = [formula for name, formula in written.items() if "JAX" in name]
    fastest = min(by_jax, key=lambda formula: timing.seconds(partial(formula, case.x), 3))

    def peer() -> float:
        start = time.perf_counter()
        x = solvers.lbfgsb(fastest, case.x0, target)
        seconds = time.perf_counter() - start
        require(judge(x)[0] <= target, case, "L-BFGS-B")
        return seconds

    return {
        f"proxlua {ours.method}, f = {target:.3g}": lambda: (
            proxlua.solve(method="auto", tol=0, max_iter=len(ours.objectives) - 1).seconds
        ),
        "SciPy L-BFGS-B with JAX": peer,
    }


def measure(proxlua: Proxlua, case: Case, rounds: int) -> float:
    factorisations = {"nmf": nmf, "nmf_noisy": inexact_nmf, "nmf_real": inexact_nmf}
    prepare = to_value if case.kind in BUDGETS else factorisations.get(case.kind, convex)
    return timing.report(case.name, timing.interleave(prepare(proxlua, case), rounds))


def count(proxlua: Proxlua, case: Case, _rounds: int) -> float:
    slow, fast = (run.evaluations[-1] for run in race(proxlua, case))
    print(
        f"  {case.name:<44}adapgnc2 {slow:5.0f}   auto {fast:4.0f}   {slow / fast:5.1f} times fewer",
        flush=True,
    )
    return float(slow / fast)
