"""Maros and Meszaros's quadratic programs in $PROXLUA_DATA/qps, against SCS."""

import math
import os
import statistics
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
import scs
from ours import Proxlua, Vector

LIMIT = 5.0  # seconds, which a failure counts as
ACCURACY = 1e-5
SCS_TOLERANCES = (1e-5, 1e-7, 1e-9)

# As published with the set.
OPTIMA = {
    "CVXQP1_M": 1087511.6,
    "CVXQP2_M": 820155.43,
    "CVXQP3_M": 1362828.7,
    "DPKLO1": 0.37009622,
    "DUAL2": 0.033733676,
    "DUAL4": 0.74609084,
    "DUALC2": 3551.3077,
    "DUALC8": 18309.359,
    "GOULDQP2": 0.00018427534,
    "HS118": 664.82045,
    "HS268": 5.7310705e-07,
    "HS35MOD": 0.25,
    "HS52": 5.3266476,
    "HS76": -4.6818182,
    "MOSARQP1": -952.87544,
    "PRIMAL1": -0.035012965,
    "PRIMALC1": -6155.2508,
    "PRIMALC5": -427.23233,
    "QADLITTL": 480318.86,
    "QBANDM": 16352.342,
    "QBORE3D": 3100.2008,
    "QCAPRI": 66793293,
    "QETAMACR": 86760.37,
    "QFORPLAN": 7.4566315e09,
    "QGROW15": -1.0169364e08,
    "QGROW7": -42798714,
    "QPCBLEND": -0.0078425409,
    "QPCBOEI2": 8171962.3,
    "QPTEST": 4.371875,
    "QSC205": -0.0058139518,
    "QSCAGR7": 26865949,
    "QSCFXM2": 27776162,
    "QSCORPIO": 1880.5096,
    "QSCSD1": 8.6666667,
    "QSCTAP1": 1415.8611,
    "QSEBA": 81481801,
    "QSHARE2B": 11703.692,
    "QSHIP04S": 2424993.7,
    "QSTANDAT": 6411.8384,
    "TAME": 0,
    "ZECEVIC2": -4.125,
}


@dataclass
class Program:
    """The bounds on x are the last rows of A."""

    Q: Any
    c: Vector
    constant: float
    A: Any
    lower: Vector
    upper: Vector
    optimum: float

    def is_solved_by(self, x: Vector) -> bool:
        value, rows = x @ self.Q @ x / 2 + self.c @ x + self.constant, self.A @ x
        return bool(
            abs(value - self.optimum) <= ACCURACY * (1 + abs(self.optimum))
            and np.all(self.lower - rows <= ACCURACY * (1 + np.abs(self.lower)))
            and np.all(rows - self.upper <= ACCURACY * (1 + np.abs(self.upper)))
        )


def read(proxlua: Proxlua, path: Path, optimum: float) -> Program:
    proxlua.ask(f"program({str(path)!r})")
    Q, A = (scipy.sparse.load_npz(proxlua.folder / f"{name}.npz") for name in "QA")
    with np.load(proxlua.folder / "case.npz") as saved:
        lower, upper = (np.concatenate([saved[side], saved[f"x_{side}"]]) for side in ("lower", "upper"))
        rows = scipy.sparse.vstack([A, scipy.sparse.eye(Q.shape[0])], format="csr")
        return Program(Q, saved["c"], saved["constant"].item(), rows, lower, upper, optimum)


def by_scs(p: Program) -> float:
    """Only the run at the loosest tolerance that solves the problem is counted."""
    equal = p.lower == p.upper
    above, below = ~equal & np.isfinite(p.upper), ~equal & np.isfinite(p.lower)
    data = {
        "P": scipy.sparse.triu(p.Q, format="csc"),
        "c": p.c,
        "A": scipy.sparse.vstack([p.A[equal], p.A[above], -p.A[below]], format="csc"),
        "b": np.concatenate([p.upper[equal], p.upper[above], -p.lower[below]]),
    }
    cone = {"z": int(equal.sum()), "l": int(above.sum() + below.sum())}
    for tol in SCS_TOLERANCES:
        start = time.perf_counter()
        x = scs.solve(
            data, cone, eps_abs=tol, eps_rel=tol, max_iters=10**9, time_limit_secs=LIMIT, verbose=False
        )["x"]
        seconds = time.perf_counter() - start
        if seconds >= LIMIT:
            break
        if p.is_solved_by(x):
            return seconds
    return LIMIT


def by_proxlua(proxlua: Proxlua, p: Program) -> float:
    solved = proxlua.solve(method="auto", max_time=LIMIT)
    return min(solved.seconds, LIMIT) if p.is_solved_by(solved.x) else LIMIT


def measure(proxlua: Proxlua, _rounds: int) -> float:
    folder = Path(os.environ.get("PROXLUA_DATA", Path.home() / ".local/share/proxlua")) / "qps"
    times: dict[str, list[float]] = {"proxlua": [], "SCS": []}
    for name, optimum in OPTIMA.items():
        for path in sorted(folder.glob(f"{name}.QPS*"))[:1]:
            p = read(proxlua, path, optimum)
            times["proxlua"].append(by_proxlua(proxlua, p))
            times["SCS"].append(by_scs(p))
            cells = (
                f"{who} " + (f"{t[-1] * 1e3:7.1f} ms" if t[-1] < LIMIT else "    failed")
                for who, t in times.items()
            )
            print(f"  {name:<10}", *cells, sep="   ", flush=True)
    if not times["SCS"]:
        print(f"({folder} has none of the files, such as HS118.QPS.gz)")
        return math.nan
    means = {who: statistics.geometric_mean(seconds) for who, seconds in times.items()}
    for who, seconds in times.items():
        solved = sum(each < LIMIT for each in seconds)
        print(f"{who} solves {solved} of {len(seconds)}, in a geometric mean of {means[who] * 1e3:.3g} ms")
    return means["SCS"] / means["proxlua"]
