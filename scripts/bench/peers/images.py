"""Total variation on a 512 x 512 photograph, to the objective that the peer reaches."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np
import pylops
import pyproximal
import scipy.fft
import skimage
import timing
from ours import Proxlua, Vector

SIDE = 512
PATIENCE = 20  # seconds for one of our runs
TAU = 3.0  # PyProximal's primal step: the best of seven from 0.33 to 40

Objective = Callable[[Vector], float]


def variation(image: Vector) -> float:
    down, along = np.diff(image, axis=0, append=image[-1:]), np.diff(image, axis=1, append=image[:, -1:])
    return float(np.hypot(down, along).sum())


def photograph() -> Vector:
    return np.asarray(skimage.data.camera() / 255)


def noise(deviation: float) -> Vector:
    return deviation * np.random.default_rng(1).standard_normal((SIDE, SIDE))


def iterations_to(proxlua: Proxlua, method: str, objective: Objective, target: float) -> int | None:
    """The trace says where to stop, and NumPy judges the x that a run of that length returns."""
    traced = proxlua.solve(method=method, tol=0, max_time=PATIENCE, target=target / SIDE**2)
    iterations, solved = len(traced.objectives) - 1, traced
    while objective(solved.x) > target:
        if solved.seconds >= PATIENCE:
            return None
        iterations = math.ceil(1.1 * iterations)
        solved = proxlua.solve(method=method, tol=0, max_iter=iterations)
    return iterations


def race(
    proxlua: Proxlua, title: str, objective: Objective, name: str, peer: Callable[[], Vector], rounds: int
) -> float:
    target = objective(peer())
    samplers: dict[str, Callable[[], float]] = {}
    for method in ("auto", "pdhg"):
        iterations = iterations_to(proxlua, method, objective, target)
        if iterations is None:
            print(f"({title}: {method} does not reach {target:.7g} in {PATIENCE} s)")
        else:
            run = partial(proxlua.seconds, method=method, tol=0, max_iter=iterations)
            samplers[f"proxlua {method}, {iterations} iterations"] = run
    samplers[name] = partial(timing.seconds, peer)
    lead = timing.report(f"{title}, to {target:.7g}", timing.interleave(samplers, rounds))
    return lead if "auto" in next(iter(samplers)) else math.nan


def denoising(proxlua: Proxlua, iterations: int, rounds: int) -> float:
    noisy, weight = photograph() + noise(0.1), 0.1
    proxlua.pose("denoising", image=noisy, weight=weight)

    def objective(x: Vector) -> float:
        image = x.reshape(SIDE, SIDE)
        return float(np.sum((image - noisy) ** 2)) / 2 + weight * variation(image)

    peer = partial(skimage.restoration.denoise_tv_chambolle, noisy, weight, eps=0, max_num_iter=iterations)
    return race(proxlua, "denoising", objective, f"scikit-image, {iterations} iterations", peer, rounds)


def primal_dual(seen: Vector, spectrum: Vector, weight: float, iterations: int) -> Vector:
    """Chambolle and Pock's method, with the misfit as a dual term so that the box stays exact."""

    def blur(x: Vector) -> Vector:  # the kernel is symmetric, so this is its adjoint too
        return np.ravel(
            scipy.fft.irfft2(spectrum * scipy.fft.rfft2(x.reshape(SIDE, SIDE), workers=-1), workers=-1)
        )

    size = SIDE**2
    K = pylops.FunctionOperator(blur, blur, size, size)
    stacked = pylops.VStack([K, pylops.Gradient((SIDE, SIDE), kind="forward", edge=False)])
    g = pyproximal.VStack(
        [pyproximal.L2(b=seen.ravel()), pyproximal.L21(2, sigma=weight)], nn=[size, 2 * size]
    )
    x = pyproximal.optimization.primaldual.PrimalDual(
        pyproximal.Box(0, 1),
        g,
        stacked,
        seen.clip(0, 1).ravel(),
        tau=TAU,
        mu=0.99 / (9 * TAU),
        niter=iterations,
    )
    return np.asarray(x)


def deblurring(proxlua: Proxlua, iterations: int, rounds: int) -> float:
    bell, weight = np.exp(-(np.arange(-4, 5) ** 2) / 8), 0.002
    kernel = np.outer(bell, bell) / bell.sum() ** 2
    spectrum = scipy.fft.rfft2(np.roll(np.pad(kernel, (0, SIDE - 9)), (-4, -4), (0, 1))).real

    def blur(image: Vector) -> Vector:
        return np.asarray(scipy.fft.irfft2(spectrum * scipy.fft.rfft2(image)))

    seen = blur(photograph()) + noise(0.01)
    proxlua.pose("deblurring", image=seen, kernel=kernel, weight=weight)

    def objective(x: Vector) -> float:
        image = x.reshape(SIDE, SIDE)
        return float(np.sum((blur(image) - seen) ** 2)) / 2 + weight * variation(image)

    peer = partial(primal_dual, seen, spectrum, weight, iterations)
    return race(proxlua, "deblurring", objective, f"PyProximal, {iterations} iterations", peer, rounds)
