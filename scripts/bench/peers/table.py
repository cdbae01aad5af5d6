"""From a CSV file to a cross-validated lasso, on generated tables. Each side runs as a process.

Both standardise, and try the same 50 weights in 5 folds. They must agree on the fit.
"""

import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import timing

ROWS = (100_000, 1_000_000)
NUMBERS = 20
LABELS = (4, 8, 12)  # of each column of text

# Each prints the seconds from the file's name to the model, R², and its peak memory in kB.
OURS = """
local base = require "proxlua.core.base"
local start = base.now()
local m = model.fit("FILE", {target = "y", penalty = "lasso"})
print(base.now() - start, m.training_score, io.open("/proc/self/status"):read("a"):match("VmHWM:%s*(%d+)"))
"""
THEIRS = """
import re, time
import pandas as pd
from sklearn.linear_model import LassoCV
from sklearn.preprocessing import StandardScaler
start = time.perf_counter()
table = pd.read_csv("FILE")
y = table.pop("y").to_numpy()
X = StandardScaler(copy=False).fit_transform(pd.get_dummies(table, dtype=float).to_numpy())
fit = LassoCV(alphas=50, cv=5).fit(X, y)
seconds = time.perf_counter() - start
print(seconds, fit.score(X, y), re.findall(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[0])
"""


def write_table(path: Path, rows: int, with_text: bool) -> None:
    rng = np.random.default_rng(1)
    numbers = rng.normal(size=(rows, NUMBERS)) + 0.5 * rng.normal(size=(rows, 1))
    codes = [rng.integers(count, size=rows) for count in LABELS if with_text]
    y = numbers[:, :5] @ [3, -2, 1, 0.5, 0.1] + sum(0.2 * each for each in codes) + rng.normal(size=rows)
    cells = np.column_stack([numbers * 10.0 ** (np.arange(NUMBERS) % 4), *codes, y])
    names = [f"x{j}" for j in range(NUMBERS)] + [f"kind{j}" for j in range(len(codes))] + ["y"]
    formats = ["%.6g"] * NUMBERS + ["label%d"] * len(codes) + ["%.6g"]
    np.savetxt(path, cells, formats, delimiter=",", header=",".join(names), comments="")


def run(command: list[str], record: list[list[float]]) -> float:
    """Returns the seconds of the work itself, and records those of the process, R² and the memory."""
    start = time.perf_counter()
    seconds, *rest = map(float, subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout.split())
    record.append([time.perf_counter() - start, *rest])
    return seconds


def measure(proxlua: list[str], folder: Path) -> None:
    print("\n== From a CSV file to a cross-validated lasso")
    path = folder / "table.csv"
    commands = {
        "proxlua": [*proxlua, "-e", OURS.replace("FILE", str(path))],
        "pandas and scikit-learn": [sys.executable, "-c", THEIRS.replace("FILE", str(path))],
    }
    for with_text in (False, True):
        for rows in ROWS:
            write_table(path, rows, with_text)
            records: dict[str, list[list[float]]] = {name: [] for name in commands}
            samplers: dict[str, Callable[[], float]] = {
                name: partial(run, commands[name], records[name]) for name in commands
            }
            text = f" and {len(LABELS)} of text" if with_text else ""
            timing.report(
                f"{rows:,} rows, {NUMBERS} columns of numbers{text}", timing.interleave(samplers, 3)
            )
            ours, theirs = (np.median(record, axis=0) for record in records.values())
            if abs(ours[1] - theirs[1]) > 1e-4:
                raise SystemExit(f"the fits differ: R² is {ours[1]} here and {theirs[1]} there")
            print(f"  with the start of the process: {ours[0]:.3g} s and {theirs[0]:.3g} s")
            print(f"  peak memory: {ours[2] / 1e3:.0f} MB and {theirs[2] / 1e3:.0f} MB")
