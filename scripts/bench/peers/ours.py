"""A proxlua process that answers requests, so that its runs can alternate with the peers'."""

import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Vector = NDArray[np.float64]


@dataclass
class Case:
    """An instance as proxlua made it. `f` and `g` are proxlua's at `x`."""

    kind: str
    name: str
    A: Any
    x0: Vector
    x: Vector
    f: float
    g: Vector
    y: Any = None
    rank: int = 0
    l1: float = 0
    l2: float = 0
    weights: Any = None  # of a path
    group: int = 1


@dataclass
class Solved:
    seconds: float
    method: str
    x: Vector
    objectives: Vector
    evaluations: Vector


class Proxlua:
    def __init__(self, command: list[str], folder: Path) -> None:
        self.folder = folder
        script = Path(__file__).with_name("serve.lua")
        self.process = subprocess.Popen(
            [*command, str(script), str(folder)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        )

    def ask(self, request: str) -> list[str]:
        assert self.process.stdin and self.process.stdout
        print(request, file=self.process.stdin, flush=True)
        answer: str = self.process.stdout.readline()
        if not answer:
            raise SystemExit(f"proxlua ended at {request}")
        return answer.rstrip("\n").split("\t")

    def prepare(self, *instance: str | int) -> Case:
        [name] = self.ask(f"prepare({', '.join(map(repr, instance))})")
        with np.load(self.folder / "case.npz") as saved:
            entries = {key: value if value.ndim else value.item() for key, value in saved.items()}
        if "A" not in entries:
            entries["A"] = scipy.sparse.csr_matrix(scipy.sparse.load_npz(self.folder / "sparse.npz"))
        return Case(str(instance[0]), name, **entries)

    def pose(self, kind: str, **given: Vector | float) -> None:
        """Sets one of the problems in lib/split.lua, on data from here."""
        np.savez(self.folder / "given.npz", allow_pickle=False, **given)
        self.ask(f"pose({kind!r})")

    def seconds(self, **options: str | float) -> float:
        return self.solve(**options).seconds

    def evaluate(self, calls: int) -> float:
        return float(self.ask(f"evaluate({calls})")[0])

    def solve(self, **options: str | float) -> Solved:
        fields = ", ".join(f"{key} = {value!r}" for key, value in options.items())
        seconds, method = self.ask(f"solve{{{fields}}}")
        with np.load(self.folder / "result.npz") as r:
            return Solved(float(seconds), method, r["x"], r["trace.objective"], r["trace.evaluations"])
