"""Users' objectives with compile = true: loops against CasADi's SX, and arrays against JAX's jit."""

import time
from collections.abc import Callable
from typing import Any

import casadi
import evaluation
import jax
import jax.numpy as jnp
import numpy as np
import timing
from ours import Case, Proxlua

jax.config.update("jax_enable_x64", True)

Objective = Callable[[Any, Case], Any]
Compiled = tuple[Callable[[], object], Callable[[], tuple[Any, Any]]]  # a call, and its results


def chain(x: Any, _: Case) -> Any:
    return sum(100 * (x[i + 1] - x[i] ** 2) ** 2 + (1 - x[i]) ** 2 for i in range(len(x) - 1))


def predators(x: Any, case: Case) -> Any:
    a, b, c, d, u, v = x
    h, total = 0.01, 0

    def rate(p: Any, q: Any) -> tuple[Any, Any]:
        return a * p - b * p * q, d * p * q - c * q

    for seen in case.y:
        u1, v1 = rate(u, v)
        u2, v2 = rate(u + h / 2 * u1, v + h / 2 * v1)
        u3, v3 = rate(u + h / 2 * u2, v + h / 2 * v2)
        u4, v4 = rate(u + h * u3, v + h * v3)
        u, v = u + h / 6 * (u1 + 2 * u2 + 2 * u3 + u4), v + h / 6 * (v1 + 2 * v2 + 2 * v3 + v4)
        total += (u - seen) ** 2
    return total


def charges(x: Any, _: Case) -> Any:
    pairs = ((i, j) for i in range(0, len(x), 3) for j in range(i + 3, len(x), 3))
    return sum(1 / casadi.sqrt(sum((x[i + k] - x[j + k]) ** 2 for k in range(3))) for i, j in pairs)


def peaks(x: Any, case: Case) -> Any:
    t = case.A[0]
    model = x[0] * jnp.exp(-x[1] * t) + x[2] * jnp.exp(-(((t - x[3]) / x[4]) ** 2))
    return jnp.sum((model - case.y) ** 2)


def smoothing(x: Any, case: Case) -> Any:
    return jnp.sum((x - case.y) ** 2) / 2 + jnp.sum(jnp.sqrt(jnp.diff(x) ** 2 + 0.01))


def logistic(x: Any, case: Case) -> Any:
    return jnp.mean(jax.nn.softplus(-case.y * (case.A @ x))) + 1e-3 * x @ x


def network(x: Any, case: Case) -> Any:
    hidden = jnp.tanh(case.A @ x[:640].reshape(20, 32) + x[640:672])
    return jnp.mean((hidden @ x[672:] - case.y) ** 2)


LOOPS: dict[str, Objective] = {f.__name__: f for f in (chain, predators, charges)}
ARRAYS: dict[str, Objective] = {f.__name__: f for f in (peaks, smoothing, logistic, network)}


def with_casadi(objective: Objective, case: Case) -> Compiled:
    """Through buffers, which leave out the cost of converting arguments."""
    x = casadi.SX.sym("x", len(case.x))
    value = objective(casadi.vertsplit(x), case)
    function = casadi.Function("fg", [x], [value, casadi.gradient(value, x)], {"cse": True})
    buffer, call = function.buffer()
    f, g = np.zeros(1), np.zeros(len(case.x))
    buffer.set_arg(0, case.x.data)
    buffer.set_res(0, f.data)
    buffer.set_res(1, g.data)
    return call, lambda: (f[0] + buffer.ret(), g)


def with_jax(objective: Objective, case: Case) -> Compiled:
    function = jax.jit(jax.value_and_grad(lambda x: objective(x, case)))
    x = jax.device_put(case.x)
    return lambda: jax.block_until_ready(function(x)), lambda: function(x)


def measure(proxlua: Proxlua, case: Case, rounds: int) -> float:
    [key, ours_to_compile] = proxlua.ask("compile()")
    name, build = ("CasADi SX", with_casadi) if key in LOOPS else ("JAX jit", with_jax)
    start = time.perf_counter()
    call, results = build((LOOPS | ARRAYS)[key], case)
    call()
    to_compile = time.perf_counter() - start
    f, g = results()
    np.testing.assert_allclose(f, case.f, rtol=1e-11)
    np.testing.assert_allclose(g, case.g, rtol=0, atol=1e-11 * np.abs(case.g).max())
    samplers = {
        "proxlua": evaluation.sampler(lambda calls: proxlua.evaluate(calls) / calls),
        name: evaluation.sampler(lambda calls: timing.seconds(call, calls)),
    }
    lead = timing.report(case.name, timing.interleave(samplers, rounds))
    print(f"  to compile: {float(ours_to_compile) * 1e3:.3g} ms, and {to_compile * 1e3:.3g} ms for {name}")
    return lead
