"""Interleaved timing, and the lines that report it."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# Idle OpenBLAS and OpenMP threads spin for a while, on the cores that the other side needs next.
REST = 0.15


@dataclass(order=True)
class Timing:
    median: float
    spread: float  # half the distance between the quartiles, as a share of the median

    def __str__(self) -> str:
        value, unit = (self.median, "s") if self.median >= 1 else (self.median * 1e3, "ms")
        return f"{value:.3g} {unit} ±{self.spread:.0%}"


def seconds(work: Callable[[], object], calls: int = 1) -> float:
    start = time.perf_counter()
    for _ in range(calls):
        work()
    return (time.perf_counter() - start) / calls


def processor_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def interleave(samplers: dict[str, Callable[[], float]], rounds: int) -> dict[str, Timing]:
    """Each sampler returns seconds. They take turns, so that a busy moment falls on all alike."""
    samples: dict[str, list[float]] = {name: [] for name in samplers}
    for _ in range(rounds):
        for name, sampler in samplers.items():
            time.sleep(REST)
            samples[name].append(sampler())
    timings = {}
    for name, values in samples.items():
        low, median, high = np.percentile(values, [25, 50, 75])
        timings[name] = Timing(median, (high - low) / 2 / median)
    return timings


def report(title: str, timings: dict[str, Timing]) -> float:
    """Prints the timings, and returns the lead of our first one over the best peer."""
    peers = [timing for name, timing in timings.items() if not name.startswith("proxlua")]
    lead = min(peers).median / next(iter(timings.values())).median
    print(f"\n{title}: {lead:.2f} times as fast as the best peer")
    for name, timing in timings.items():
        print(f"  {name:<34}{timing!s:>16}", flush=True)
    return lead
