"""The niching functions of CEC 2013 (Li, Engelbrecht and Epitropakis 2013) in JAX, on ioh's shifts and rotations.

A search on these takes a tenth of the time that it takes on ioh's own.
"""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import ioh
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

Function = Callable[[Array], Array]
ROTATIONS = Path(ioh.__file__).parent / "static" / "cec_transformations" / "2013"
CORNER = 5.0
HEIGHT = 2000
"""Each part of a composition is scaled to this height at the corner."""
WEIERSTRASS_TERMS = 21


def trap(x: Array) -> Array:
    places = jnp.array([0, 2.5, 5, 7.5, 12.5, 17.5, 22.5, 27.5, 30])
    return jnp.interp(x[0], places, jnp.array([200, 0, 160, 0, 140, 0, 160, 0, 200]))


def equal_maxima(x: Array) -> Array:
    return jnp.sin(5 * np.pi * x[0]) ** 6


def decreasing_maxima(x: Array) -> Array:
    return 2 ** (-2 * ((x[0] - 0.08) / 0.854) ** 2) * equal_maxima(x**0.75 - 0.05)


def himmelblau(x: Array) -> Array:
    return 200 - (x[0] ** 2 + x[1] - 11) ** 2 - (x[0] + x[1] ** 2 - 7) ** 2


def camel_back(x: Array) -> Array:
    u, v = x
    return -((4 - 2.1 * u**2 + u**4 / 3) * u**2 + u * v + (4 * v**2 - 4) * v**2)


def shubert(x: Array) -> Array:
    j = jnp.arange(1, 6)
    return -(j * jnp.cos((j + 1) * x[:, None] + j)).sum(1).prod()


def vincent(x: Array) -> Array:
    return jnp.sin(10 * jnp.log(x)).mean()


def modified_rastrigin(x: Array) -> Array:
    return -(10 + 9 * jnp.cos(2 * np.pi * np.array([3, 4]) * x)).sum()


def _sphere(z: Array) -> Array:
    return (z**2).sum(-1)


def _griewank(z: Array) -> Array:
    return 1 + _sphere(z) / 4000 - jnp.cos(z / np.arange(1, z.shape[-1] + 1) ** 0.5).prod(-1)


def _rastrigin(z: Array) -> Array:
    return (z**2 - 10 * jnp.cos(2 * np.pi * z) + 10).sum(-1)


def _weierstrass(z: Array) -> Array:
    """Each term has three times the angle of the last, which takes no further cosine."""
    angle = 2 * np.pi * (z + 0.5)
    cos, sin = jnp.cos(angle), jnp.sin(angle)
    total = jnp.zeros_like(z)
    for term in range(WEIERSTRASS_TERMS):
        total += 0.5**term * (cos + 1)
        cos, sin = cos * (cos**2 - 3 * sin**2), sin * (3 * cos**2 - sin**2)
    return total.sum(-1)


def _griewank_of_rosenbrock(z: Array) -> Array:
    valley = 100 * ((z + 1) ** 2 - jnp.roll(z + 1, -1, -1)) ** 2 + z**2
    return (1 + valley**2 / 4000 - jnp.cos(valley)).sum(-1)


class Composition(NamedTuple):
    kinds: tuple[Function, ...]
    """Each gives two parts."""
    widths: tuple[float, ...]
    stretches: tuple[float, ...]
    rotations: str | None = None

    def around(self, optima: np.ndarray) -> Function:
        count, size = optima.shape
        matrices = np.tile(np.eye(size), (count, 1, 1))
        if self.rotations is not None:
            matrices = np.loadtxt(ROTATIONS / f"{self.rotations}_M_D{size}.dat").reshape(-1, size, size)[:count]

        def parts(offsets: Array) -> Array:
            turned = (offsets[:, :, None] * matrices).sum(1) / np.array(self.stretches)[:, None]
            pairs = turned.reshape(-1, 2, size)
            return jnp.concatenate([kind(pair) for kind, pair in zip(self.kinds, pairs, strict=True)])

        with jax.enable_x64():
            scales = HEIGHT / np.asarray(parts(jnp.full(optima.shape, CORNER)))

        def composed(x: Array) -> Array:
            weights = jnp.exp(-_sphere(x - optima) / (2 * size * np.square(self.widths)))
            weights = jnp.where(weights == weights.max(), weights, weights * (1 - weights.max() ** 10))
            return -(weights * scales * parts(x - optima)).sum() / weights.sum()

        return composed


CF1 = Composition((_griewank, _weierstrass, _sphere), (1,) * 6, (1, 1, 8, 8, 1 / 5, 1 / 5))
CF2 = Composition((_rastrigin, _weierstrass, _griewank, _sphere), (1,) * 8, (1, 1, 10, 10, 0.1, 0.1, 1 / 7, 1 / 7))
CF3 = Composition(
    (_griewank_of_rosenbrock, _weierstrass, _griewank), (1, 1, 2, 2, 2, 2), (1 / 4, 0.1, 2, 1, 2, 5), "CF3"
)
CF4 = Composition(
    (_rastrigin, _griewank_of_rosenbrock, _weierstrass, _griewank),
    (1, 1, 1, 1, 1, 2, 2, 2),
    (4, 1, 4, 1, 0.1, 1 / 5, 0.1, 1 / 40),
    "CF4",
)
PLAIN = (trap, equal_maxima, decreasing_maxima, himmelblau, camel_back, shubert, vincent, shubert, vincent)
FUNCTIONS = (*PLAIN, modified_rastrigin, CF1, CF2, CF3, CF3, CF4, CF3, CF4, CF3, CF4, CF4)


def function(number: int, optima: np.ndarray) -> Function:
    """F1 to F20."""
    found = FUNCTIONS[number - 1]
    return found.around(optima) if isinstance(found, Composition) else found
