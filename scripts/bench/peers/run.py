"""proxlua beside other packages. `make bench-peers` runs this."""

import argparse
import shlex
import statistics
import tempfile
import warnings
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path

import evaluation
import images
import programs
import regression
import solution
import threadpoolctl
from ours import Case, Proxlua
from sklearn.exceptions import ConvergenceWarning

Instance = tuple[str | int, ...]
Measure = Callable[[Proxlua, Instance, int], float]

PEERS = "numpy scipy jax scikit-learn skglm scs clarabel osqp highspy cvxpy scikit-image pyproximal"

FIVE: list[Instance] = [
    ("logistic", "w8a"),
    ("classifier",),
    ("autoencoder",),
    ("completion", "movielens-100k", 100),
    ("nmf", 2000, 20, 3000),
]
MUSHROOMS: Instance = ("logistic", "mushrooms")
SPARSE: list[Instance] = [
    ("sparse_model", loss, shape) for loss in ("least_squares", "logistic") for shape in ("tall", "wide")
]
FACTORISATIONS: list[Instance] = [
    ("nmf", 2000, 20, 3000),
    ("nmf", 3000, 8, 500),
    ("nmf", 600, 30, 1000),
    ("nmf_noisy", 2000, 20, 3000, 20),
    ("nmf_noisy", 20000, 10, 100, 10),
    ("nmf_noisy", 500, 40, 2000, 50),
    ("nmf_real", "mnist-test", 20),
    ("nmf_real", "movielens-100k", 20),
]

IMAGES: list[Instance] = [("denoising", 50), ("denoising", 300), ("deblurring", 300)]  # the peer's iterations
REGRESSIONS: list[Instance] = [("quantile", 100000), ("trend", 100000)]
SPLIT: dict[str | int, Callable[..., float]] = {
    "qps": programs.measure,
    "denoising": images.denoising,
    "deblurring": images.deblurring,
    "quantile": regression.quantile,
    "trend": regression.trend,
}


def prepared(measure: Callable[[Proxlua, Case, int], float]) -> Measure:
    return lambda proxlua, instance, rounds: measure(proxlua, proxlua.prepare(*instance), rounds)


def split(proxlua: Proxlua, instance: Instance, rounds: int) -> float:
    return SPLIT[instance[0]](proxlua, *instance[1:], rounds)


# A name, a title, what is measured, on what, and in how many rounds.
PARTS: list[tuple[str, str, Measure, list[Instance], int]] = [
    ("evaluation", "One evaluation of f and its gradient", prepared(evaluation.measure), FIVE, 7),
    ("counts", "Evaluations to the same accuracy", prepared(solution.count), FIVE, 1),
    ("solution", "Time to a solution, set-up included", prepared(solution.measure), [MUSHROOMS, *FIVE], 3),
    ("l1", "Time to a sparse solution, set-up included", prepared(solution.measure), SPARSE, 3),
    ("factors", "Time to an NMF, set-up included", prepared(solution.measure), FACTORISATIONS, 3),
    ("programs", "Quadratic programs", split, [("qps",)], 1),
    ("images", "Total variation, to the peer's objective", split, IMAGES, 2),
    ("regression", "Regression with kinks", split, REGRESSIONS, 1),
]


def describe(proxlua: Proxlua) -> None:
    print("proxlua:", *proxlua.ask("machine()"))
    print("peers:", ", ".join(f"{name} {version(name)}" for name in PEERS.split()))
    for pool in threadpoolctl.threadpool_info():
        if pool["user_api"] == "blas":
            print(" ", *map(pool.get, ("internal_api", "version", "architecture", "num_threads")), "threads")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("command", type=shlex.split, help="how to start proxlua")
    parser.add_argument("words", nargs="*", help="only what has all of these, as in: solution nmf")
    args = parser.parse_args()
    warnings.simplefilter("ignore", ConvergenceWarning)  # the accuracy is checked here
    with tempfile.TemporaryDirectory() as folder:
        proxlua = Proxlua(args.command, Path(folder))
        threadpoolctl.threadpool_limits(int(proxlua.ask("threads()")[0]))
        describe(proxlua)
        for name, title, measure, instances, rounds in PARTS:
            chosen = [each for each in instances if set(args.words) <= {name, *map(str, each)}]
            if chosen:
                print(f"\n== {title}")
                leads = [measure(proxlua, each, rounds) for each in chosen]
                print(f"\ngeometric mean: {statistics.geometric_mean(leads):.2f}")


if __name__ == "__main__":
    main()
