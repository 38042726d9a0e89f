"""The BBOB functions, in the order and with the letters of their definitions."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import HostArray
from jaxga.primitives.trigonometry import cos_turns
from jaxga.problems.bbob_suite.instances import LUNACEK_OPTIMUM, SCHWEFEL_OPTIMUM, Landscape, Peaks, rosenbrock_scale

BOUND = 5


def _ramp(x: Array) -> HostArray:
    """From 0 at the first variable to 1 at the last."""
    return np.linspace(0, 1, len(x), dtype=x.dtype)


def _stretched(x: Array, condition: float) -> Array:
    """The product with the diagonal matrix Lambda."""
    return x * condition ** (_ramp(x) / 2)


def _sin(x: Array) -> Array:
    return cos_turns(x / (2 * math.pi) - 0.25)


def _power(base: Array, exponent: Array | HostArray | float) -> Array:
    """For a base of at least 0. Unlike `**`, it vectorises on a CPU."""
    is_positive = base > 0
    return jnp.where(is_positive, jnp.exp(exponent * jnp.log(jnp.where(is_positive, base, 1))), 0)


def _oscillating(x: Array) -> Array:
    """T_osz."""
    logarithm = jnp.log(jnp.where(x == 0, 1, abs(x)))
    ripples = _sin(jnp.where(x > 0, 10, 5.5) * logarithm) + _sin(jnp.where(x > 0, 7.9, 3.1) * logarithm)
    return x * jnp.exp(0.049 * ripples)


def _asymmetric(x: Array, beta: float) -> Array:
    """T_asy."""
    positive = jnp.where(x > 0, x, 1)
    return jnp.where(x > 0, _power(positive, 1 + beta * _ramp(x) * jnp.sqrt(positive)), x)


def _penalty(x: Array) -> Array:
    return jnp.sum(jnp.maximum(abs(x) - BOUND, 0) ** 2)


def _turned(x: Array, at: Landscape) -> Array:
    return at.r @ (x - at.location)


def _skewed(x: Array, at: Landscape, condition: float) -> Array:
    """Turned, stretched and turned again."""
    return at.r @ _stretched(at.q @ x, condition)


def _ripples(z: Array) -> Array:
    return 10 * (len(z) - cos_turns(z).sum())


def _ellipsoid(z: Array) -> Array:
    return jnp.sum(1e6 ** _ramp(z) * _oscillating(z) ** 2)


def _valley_terms(z: Array) -> Array:
    return 100 * (z[:-1] ** 2 - z[1:]) ** 2 + (z[:-1] - 1) ** 2


def _schaffer(x: Array, at: Landscape, condition: float) -> Array:
    z = _stretched(at.q @ _asymmetric(_turned(x, at), 0.5), condition)
    squares = z[:-1] ** 2 + z[1:] ** 2
    terms = _power(squares, 0.25) * (1 + _sin(50 * _power(squares, 0.1)) ** 2)
    return terms.mean() ** 2 + 10 * _penalty(x) + at.floor


def bbob_sphere(x: Array, at: Landscape) -> Array:
    return jnp.sum((x - at.location) ** 2) + at.floor


def bbob_separable_ellipsoid(x: Array, at: Landscape) -> Array:
    return _ellipsoid(x - at.location) + at.floor


def bbob_separable_rastrigin(x: Array, at: Landscape) -> Array:
    z = _stretched(_asymmetric(_oscillating(x - at.location), 0.2), 10)
    return _ripples(z) + jnp.sum(z * z) + at.floor


def bbob_bueche_rastrigin(x: Array, at: Landscape) -> Array:
    z = _stretched(_oscillating(x - at.location), 10)
    z = jnp.where((z > 0) & (np.arange(len(x)) % 2 == 0), 10 * z, z)
    return _ripples(z) + jnp.sum(z * z) + 100 * _penalty(x) + at.floor


def bbob_linear_slope(x: Array, at: Landscape) -> Array:
    short_of_the_corner = jnp.maximum(BOUND - jnp.sign(at.location) * x, 0)
    return jnp.sum(10 ** _ramp(x) * short_of_the_corner) + at.floor


def bbob_attractive_sector(x: Array, at: Landscape) -> Array:
    z = _skewed(x - at.location, at, 10)
    z = jnp.where(z * at.location > 0, 100 * z, z)
    return _power(_oscillating(jnp.sum(z * z)), 0.9) + at.floor


def bbob_step_ellipsoid(x: Array, at: Landscape) -> Array:
    """As in ioh, the innermost step is flat. The definition tilts it by less than 1e-6."""
    smooth = _stretched(at.q @ (x - at.location), 10)
    stepped = jnp.where(abs(smooth) > 0.5, jnp.floor(0.5 + smooth), jnp.floor(0.5 + 10 * smooth) / 10)
    bowl = jnp.sum(100 ** _ramp(x) * (at.r @ stepped) ** 2)
    return 0.1 * bowl + _penalty(x) + at.floor


def bbob_rosenbrock(x: Array, at: Landscape) -> Array:
    z = rosenbrock_scale(len(x)) * (x - at.location) + 1
    return _valley_terms(z).sum() + at.floor


def bbob_rotated_rosenbrock(x: Array, at: Landscape) -> Array:
    z = rosenbrock_scale(len(x)) * (at.q @ x) + 0.5
    return _valley_terms(z).sum() + at.floor


def bbob_ellipsoid(x: Array, at: Landscape) -> Array:
    return _ellipsoid(_turned(x, at)) + at.floor


def bbob_discus(x: Array, at: Landscape) -> Array:
    squares = _oscillating(_turned(x, at)) ** 2
    return 1e6 * squares[0] + squares[1:].sum() + at.floor


def bbob_bent_cigar(x: Array, at: Landscape) -> Array:
    squares = (at.r @ _asymmetric(_turned(x, at), 0.5)) ** 2
    return squares[0] + 1e6 * squares[1:].sum() + at.floor


def bbob_sharp_ridge(x: Array, at: Landscape) -> Array:
    """Beyond 40 variables, ioh gives the ridge a dimension for every 40."""
    along = math.ceil(len(x) / 40)
    squares = _skewed(x - at.location, at, 10) ** 2 / along
    return squares[:along].sum() + 100 * jnp.sqrt(squares[along:].sum()) + at.floor


def bbob_different_powers(x: Array, at: Landscape) -> Array:
    return jnp.sqrt(_power(abs(_turned(x, at)), 2 + 4 * _ramp(x)).sum()) + at.floor


def bbob_rastrigin(x: Array, at: Landscape) -> Array:
    z = _skewed(_asymmetric(_oscillating(_turned(x, at)), 0.2), at, 10)
    return _ripples(z) + jnp.sum(z * z) + at.floor


def bbob_weierstrass(x: Array, at: Landscape) -> Array:
    z = _skewed(_oscillating(_turned(x, at)), at, 1 / 100)
    octaves = np.arange(12, dtype=x.dtype)[:, None]
    above_the_trough = 0.5**octaves * (cos_turns(3**octaves * (z + 0.5)) + 1)
    return 10 * (above_the_trough.sum() / len(x)) ** 3 + 10 / len(x) * _penalty(x) + at.floor


def bbob_schaffer(x: Array, at: Landscape) -> Array:
    return _schaffer(x, at, 10)


def bbob_ill_conditioned_schaffer(x: Array, at: Landscape) -> Array:
    return _schaffer(x, at, 1000)


def bbob_griewank_rosenbrock(x: Array, at: Landscape) -> Array:
    s = _valley_terms(rosenbrock_scale(len(x)) * (at.q @ x) + 0.5)
    return 10 * jnp.mean(s / 4000 - cos_turns(s / (2 * math.pi))) + 10 + at.floor


def bbob_schwefel(x: Array, at: Landscape) -> Array:
    offsets = 2 * jnp.sign(at.location) * x - SCHWEFEL_OPTIMUM
    coupled = offsets + 0.25 * jnp.pad(offsets[:-1], (1, 0))
    z = 100 * (_stretched(coupled, 10) + SCHWEFEL_OPTIMUM)
    waves = jnp.mean(z * _sin(jnp.sqrt(abs(z)))) / 100
    return 4.189828872724339 - waves + 100 * _penalty(z / 100) + at.floor


def bbob_gallagher(x: Array, at: Landscape) -> Array:
    peaks = at.peaks
    assert isinstance(peaks, Peaks)
    squared_distances = jnp.sum(peaks.steepness * ((at.q @ x)[:, None] - peaks.centres) ** 2, 0)
    height = jnp.max(peaks.heights * jnp.exp(-squared_distances / (2 * len(x))))
    return _oscillating(10 - height) ** 2 + _penalty(x) + at.floor


def bbob_katsuura(x: Array, at: Landscape) -> Array:
    size = len(x)
    z = _skewed(x - at.location, at, 100)
    scales = 2 ** np.arange(1, 33, dtype=x.dtype)[:, None]
    roughness = jnp.sum(abs(scales * z - jnp.round(scales * z)) / scales, 0)
    logarithms = jnp.log1p(np.arange(1, size + 1, dtype=x.dtype) * roughness)
    return 10 / size**2 * jnp.expm1(10 / size**1.2 * logarithms.sum()) + _penalty(x) + at.floor


def bbob_lunacek(x: Array, at: Landscape) -> Array:
    size = len(x)
    s = 1 - 1 / (2 * math.sqrt(size + 20) - 8.2)
    other_centre = -math.sqrt((LUNACEK_OPTIMUM**2 - 1) / s)
    mirrored = 2 * jnp.sign(at.location) * x
    funnels = jnp.minimum(
        jnp.sum((mirrored - LUNACEK_OPTIMUM) ** 2), size + s * jnp.sum((mirrored - other_centre) ** 2)
    )
    return funnels + _ripples(_skewed(mirrored - LUNACEK_OPTIMUM, at, 100)) + 1e4 * _penalty(x) + at.floor


FUNCTIONS = (
    bbob_sphere,
    bbob_separable_ellipsoid,
    bbob_separable_rastrigin,
    bbob_bueche_rastrigin,
    bbob_linear_slope,
    bbob_attractive_sector,
    bbob_step_ellipsoid,
    bbob_rosenbrock,
    bbob_rotated_rosenbrock,
    bbob_ellipsoid,
    bbob_discus,
    bbob_bent_cigar,
    bbob_sharp_ridge,
    bbob_different_powers,
    bbob_rastrigin,
    bbob_weierstrass,
    bbob_schaffer,
    bbob_ill_conditioned_schaffer,
    bbob_griewank_rosenbrock,
    bbob_schwefel,
    bbob_gallagher,
    bbob_gallagher,
    bbob_katsuura,
    bbob_lunacek,
)
