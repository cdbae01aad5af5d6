"""Regularisation paths beside adelie and celer, on one thread. `make bench-peers` runs this.

adelie needs an older NumPy, and so an environment apart from that of run.py. All sides solve at the
same weights, with an intercept. proxlua is timed twice: with its default tolerance, and with the
loosest one at which its objective is no worse than adelie's at any weight.
"""

import argparse
import shlex
import tempfile
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

import adelie
import celer
import numpy as np
import scipy.sparse
import threadpoolctl
import timing
from ours import Case, Proxlua, Vector

# The loss, rows, columns, the correlation of neighbouring columns, and the size of a group.
TABLE = [
    ("least_squares", 400, 12000, 0.6, 1),
    ("logistic", 400, 8000, 0.6, 1),
    ("least_squares", 400, 6000, 0.6, 5),
    ("logistic", 8000, 300, 0.6, 1),
    ("least_squares", 15000, 400, 0.6, 1),
]
VARIED = [
    ("least_squares", 100, 20000, 0, 1),
    ("least_squares", 1000, 3000, 0.9, 1),
    ("logistic", 1000, 2000, 0.2, 1),
    ("logistic", 500, 2000, 0.3, 10),
]
INSTANCES: list[tuple[str, tuple[Any, ...]]] = [
    *(("table", ("generated_path", *each)) for each in TABLE),
    *(("varied", ("generated_path", *each)) for each in VARIED),
    ("real", ("real_path", "w8a")),
    ("real", ("real_path", "mnist-test")),
]
TOLERANCES = [10.0**-power for power in range(9)]  # as shares of the smallest weight
SLACK = 1e-10  # in an objective, for rounding
ROUNDS = 3


def objectives(case: Case, solutions: Vector) -> Vector:
    """Each row of `solutions` holds the coefficients for one weight, and then the intercept."""
    coefficients = solutions[:, :-1]
    scores = (case.A @ coefficients.T).T + solutions[:, -1:]
    logistic = "logistic" in case.name
    losses = np.logaddexp(0, scores) - case.y * scores if logistic else (scores - case.y) ** 2 / 2
    norms = np.linalg.norm(coefficients.reshape(len(solutions), -1, case.group), axis=2)
    return np.asarray(losses.mean(axis=1) + case.weights * norms.sum(axis=1))


def by_adelie(case: Case, A: Any) -> Any:
    starts = np.arange(0, A.shape[1], case.group)
    return adelie.grpnet(
        adelie.matrix.sparse(A) if scipy.sparse.issparse(A) else A,
        adelie.glm.binomial(case.y) if "logistic" in case.name else adelie.glm.gaussian(case.y),
        groups=starts,
        penalty=np.ones(len(starts)),
        lmda_path=case.weights,
        early_exit=False,
        progress_bar=False,
    )


def by_celer(case: Case, A: Any, y: Vector) -> object:
    return celer.celer_path(A, y, "lasso", alphas=case.weights, tol=1e-6)


def loosest(proxlua: Proxlua, case: Case, rival: Vector) -> float:
    for share in TOLERANCES:
        proxlua.ask(f"path({share}, true)")
        if np.all(objectives(case, np.load(proxlua.folder / "path.npy")) <= rival * (1 + SLACK)):
            return float(share)
    raise SystemExit(f"{case.name}: proxlua does not reach adelie's objectives")


def measure(proxlua: Proxlua, case: Case) -> None:
    A = case.A.tocsc() if scipy.sparse.issparse(case.A) else np.asfortranarray(case.A)
    fit = by_adelie(case, A)
    share = loosest(proxlua, case, objectives(case, np.c_[fit.betas.toarray(), fit.intercepts]))
    samplers: dict[str, Callable[[], float]] = {
        f"proxlua, tol = {share * case.weights.min():.1e}": lambda: float(proxlua.ask(f"path({share})")[0]),
        "proxlua, default tol": lambda: float(proxlua.ask("path()")[0]),
        "adelie": partial(timing.processor_seconds, partial(by_adelie, case, A)),
    }
    if case.name.startswith("lasso"):  # celer's paths have no intercept, so it gets centred data
        centred = partial(by_celer, case, np.asfortranarray(A - A.mean(axis=0)), case.y - case.y.mean())
        samplers["celer, once"] = partial(float, timing.processor_seconds(centred))
    timings = timing.interleave(samplers, ROUNDS)
    default = timings.pop("proxlua, default tol")
    lead = timing.report(case.name, timings) * next(iter(timings.values())).median / default.median
    print(f"  {'proxlua, default tol':<34}{default!s:>16}  ({lead:.2f} times as fast)", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=shlex.split, help="how to start proxlua, on one thread")
    parser.add_argument("words", nargs="*", help="only what has all of these, as in: paths table")
    args = parser.parse_args()
    chosen = [each for part, each in INSTANCES if set(args.words) <= {"paths", part, *map(str, each)}]
    if not chosen:
        return
    warnings.simplefilter("ignore")  # the accuracy is checked here
    threadpoolctl.threadpool_limits(1)
    print("\n== Processor time for a path of 50 weights, set-up included")
    print("peers:", ", ".join(f"{name} {version(name)}" for name in ("adelie", "celer")))
    with tempfile.TemporaryDirectory() as folder:
        proxlua = Proxlua(args.command, Path(folder))
        print("proxlua:", *proxlua.ask("machine()"))
        for each in chosen:
            measure(proxlua, proxlua.prepare(*each))


if __name__ == "__main__":
    main()
