"""The models of `examples/src/derivative_benchmarks.rs`, for CasADi and for JAX.

Each is written with whole-array operations wherever the tool has them, which is its fast form.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]


class Model(NamedTuple):
    """The number of variables, the multipliers, and x -> (objective, constraints) in each tool."""

    variables: int
    multipliers: Array
    casadi: Callable[[Any, Any], tuple[Any, Any]]
    jax: Callable[[Any, Any], tuple[Any, Any]] | None


def signed(seed: int, count: int) -> Array:
    """The first numbers of SplitMix64, in [-1, 1)."""
    z = np.uint64(seed) + np.arange(1, count + 1, dtype=np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    z = (z ^ z >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ z >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return np.asarray((z ^ z >> np.uint64(31)) >> np.uint64(11), dtype=np.float64) / 2.0**52 - 1.0


def constants(*shapes: tuple[int, int]) -> list[Array]:
    """Matrices drawn one after another, by columns, from seed 1."""
    ends = np.cumsum([rows * columns for rows, columns in shapes])
    parts = np.split(signed(1, int(ends[-1])), ends[:-1])
    return [part.reshape(shape, order="F") for part, shape in zip(parts, shapes, strict=True)]


def symmetric_places(order: int) -> NDArray[np.int64]:
    """The place of each entry of a symmetric matrix among the columns of its lower triangle."""
    places = np.zeros((order, order), dtype=np.int64)
    columns, rows = np.triu_indices(order)
    places[rows, columns] = places[columns, rows] = np.arange(len(rows))
    return places


def pick(x: Any, places: NDArray[np.int64]) -> Any:
    """The CasADi matrix of the entries of x at these places."""
    return x[places.ravel(order="F").tolist()].reshape(places.shape)


def chain(n: int = 100_000) -> Model:
    """JAX has no sparse derivatives, and this Hessian would take 80 GB as a dense one."""

    def casadi(ca: Any, x: Any) -> tuple[Any, Any]:
        a, b, c = x[:-2], x[1:-1], x[2:]
        waves = ca.sin(b - c) * ca.sin(b + c)
        links = 3 * b**3 + 2 * c - 5 + waves + 4 * b - a * ca.exp(a - b) - 3
        return ca.sum1(100 * (x[:-1] ** 2 - x[1:]) ** 2 + (x[:-1] - 1) ** 2), links

    return Model(n, np.ones(n - 2), casadi, None)


def electrons(n: int = 200) -> Model:
    """Charges on a sphere."""
    i, j = np.triu_indices(n, 1)

    def casadi(ca: Any, x: Any) -> tuple[Any, Any]:
        points = x.reshape((n, 3))
        gaps = points[i.tolist(), :] - points[j.tolist(), :]
        return ca.sum1(1 / ca.sqrt(ca.sum2(gaps**2))), ca.sum2(points**2) - 1

    def jax(jax: Any, x: Any) -> tuple[Any, Any]:
        axes, eye = x.reshape(3, n), np.eye(n)
        squares = ((axes[:, :, None] - axes[:, None, :]) ** 2).sum(0)
        return ((1 - eye) / jax.numpy.sqrt(squares + eye)).sum() / 2, (axes**2).sum(0) - 1

    return Model(3 * n, np.ones(n), casadi, jax)


def rollout(steps: int = 200) -> Model:
    """Single shooting."""

    def step(state: tuple[Any, Any], u: Any) -> tuple[tuple[Any, Any], Any]:
        p, v = state
        p, v = p + 0.05 * v, v + 0.05 * ((1 - p * p) * v - p + u)
        return (p, v), p * p + v * v + u * u

    def casadi(ca: Any, x: Any) -> tuple[Any, Any]:
        state, cost = (1.0, 0.0), 0.0
        for u in ca.vertsplit(x):
            state, stage = step(state, u)
            cost += stage
        return cost, state[0]

    def jax(jax: Any, x: Any) -> tuple[Any, Any]:
        state, stages = jax.lax.scan(step, (1.0, 0.0), x)
        return stages.sum(), state[0][None]

    return Model(steps, np.ones(1), casadi, jax)


def feedback(n: int = 40) -> Model:
    """The constraints are the lower triangle, so a multiplier off the diagonal counts twice."""
    a, b, c = constants((n, n), (n, 5), (5, n))
    places, (columns, rows) = 25 + symmetric_places(n), np.triu_indices(n)

    def casadi(ca: Any, x: Any) -> tuple[Any, Any]:
        gain, p = x[:25].reshape((5, 5)) @ ca.DM(c), pick(x, places)
        half = (ca.DM(a) + ca.DM(b) @ gain) @ p
        return ca.trace(p) + ca.dot(gain @ p, gain), (half + half.T)[(rows + n * columns).tolist()]

    def jax(jax: Any, x: Any) -> tuple[Any, Any]:
        gain, p = x[:25].reshape(5, 5).T @ c, x[places]
        half = (a + b @ gain) @ p
        return p.trace() + (gain @ p * gain).sum(), (half + half.T)[rows, columns]

    return Model(25 + len(rows), np.ones(len(rows)), casadi, jax)


def factorization(n: int = 30) -> Model:
    """Each row of `places` is one factor."""
    (data,) = constants((n, n))
    places = 21 * np.arange(2 * n)[:, None] + symmetric_places(6).ravel()

    def casadi(ca: Any, x: Any) -> tuple[Any, Any]:
        return ca.sumsqr(ca.DM(data) - pick(x, places[:n]) @ pick(x, places[n:]).T), x[:0, 0]

    def jax(jax: Any, x: Any) -> tuple[Any, Any]:
        return ((data - x[places[:n]] @ x[places[n:]].T) ** 2).sum(), x[:0]

    return Model(42 * n, np.ones(0), casadi, jax)


def likelihood(n: int = 40) -> Model:
    """CasADi has no log-determinant, so it is the sum over the pivots of an elimination."""
    (samples,) = constants((n, n))
    places, shift, scatter = symmetric_places(n), n * np.eye(n), samples @ samples.T

    def casadi(ca: Any, x: Any) -> tuple[Any, Any]:
        s = pick(x, places) + ca.DM(shift)
        rest, logdet = s, ca.log(s[0, 0])
        for _ in range(n - 1):
            rest = rest[1:, 1:] - rest[1:, 0] @ rest[0, 1:] / rest[0, 0]
            logdet += ca.log(rest[0, 0])
        return logdet + ca.trace(ca.solve(s, type(x)(ca.DM(scatter)))), x[:0, 0]

    def jax(jax: Any, x: Any) -> tuple[Any, Any]:
        s, linalg = x[places] + shift, jax.numpy.linalg
        return linalg.slogdet(s)[1] + (linalg.inv(s) * scatter).sum(), x[:0]

    return Model(n * (n + 1) // 2, np.ones(0), casadi, jax)


MODELS: dict[str, Callable[[], Model]] = {
    model.__name__: model
    for model in (chain, electrons, rollout, feedback, factorization, likelihood)
}
