"""Vectors of reals, stored as they are or as bit codes."""

from typing import Protocol, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from jaxga.aliases import DType, Genes, HostArray, Key, Numbers, PyTree, UserValue
from jaxga.core.component import count, flag
from jaxga.core.spaces.base import Space
from jaxga.core.spaces.bounds import checked_bounds
from jaxga.core.spaces.strings import Bits
from jaxga.errors import InputError, check_number
from jaxga.primitives import bits as packed
from jaxga.primitives import random

MAX_BITS = 30


class Real(Space):
    """Real vectors between inclusive bounds, which are scalars or one value per gene.

    `initial=(low, high)` draws random solutions from a part of the space.
    """

    low: Numbers
    high: Numbers
    initial: tuple[Numbers, Numbers] | None = None
    kind = "real"

    def __init__(self, low: UserValue, high: UserValue, size: int | None = None, *, initial: UserValue = None) -> None:
        low, high = checked_bounds("Real", low, high, size)
        if initial is not None:
            initial = _checked_initial(initial, low, high)
        vars(self).update(size=len(low), low=low, high=high, initial=initial)

    def encoded(self, bits: int = 22, gray: bool = True, *, endpoint: bool = True) -> "Encoded":
        """This space as a bit string with `bits` per variable. The objective still receives reals.

        With `endpoint=False` the grid has a step of (high - low) / 2**bits and stops short of `high`.
        """
        return Encoded(self, bits=bits, gray=gray, endpoint=endpoint)

    def grid(self, bits: int, gray: bool) -> "Encoded":
        """A bit code of the genes, by which CHC and entropies compare real vectors."""
        return Encoded(self, bits=bits, gray=gray)

    def within(self, dtype: DType) -> "Real":
        if isinstance(self.low, jax.core.Tracer) or self.low.dtype == dtype:
            return self
        with np.errstate(over="ignore", invalid="ignore"):
            low = np.asarray(self.low, dtype)
            high = np.asarray(self.high, dtype)
            if not np.isfinite(high - low).all():
                raise InputError('The bounds are too wide for 32 bits. Pass precision="double" to Problem.')
        low = np.where(low < self.low, np.nextafter(low, high), low)
        high = np.where(high > self.high, np.nextafter(high, low), high)
        return self._with(low=low, high=high)

    @property
    def real(self) -> "Real":
        """The box of real vectors that holds the solutions. Integer and encoded spaces have one too."""
        return self

    @property
    def width(self) -> Array:
        """Each gene's range."""
        return self.high - self.low

    @property
    def is_whole(self) -> HostArray:
        """Which genes are rounded as they are to whole numbers, or to options. One on a log scale is not."""
        return np.zeros(self.size, bool)

    @property
    def is_unordered(self) -> HostArray:
        """Which genes only name an option, so that their order means nothing."""
        return np.zeros(self.size, bool)

    def clip(self, genes: Genes) -> Genes:
        """The nearest genes within the bounds."""
        return jnp.minimum(jnp.maximum(genes, self.low), self.high)

    def sample(self, key: Key, count: int) -> Genes:
        low, high = self.initial or (self.low, self.high)
        shares = random.uniform(key, (count, self.size), jnp.result_type(low))
        return self.clip(low + (high - low) * shares)

    def pack(self, vectors: Array) -> Genes:
        return self.clip(vectors.astype(jnp.result_type(self.low)))

    def distance(self, genes: Genes, other: Genes) -> Array:
        scale = 1 / jnp.where(self.width > 0, self.width, 1)
        shares_of_range = (genes - other) * scale
        return jnp.sqrt(jnp.mean(shares_of_range**2, -1))

    def _contains(self, rows: HostArray) -> HostArray:
        # A bound that was rounded to single precision and stored still counts as the bound.
        slack = 2.0**-23 * np.maximum(abs(self.low), abs(self.high))
        return ((rows >= self.low - slack) & (rows <= self.high + slack)).all(1)


def _checked_initial(initial: UserValue, low: HostArray, high: HostArray) -> tuple[HostArray, HostArray]:
    if not isinstance(initial, tuple | list) or len(initial) != 2:
        raise InputError(f"Real.initial must be a pair (low, high), not {initial!r}.")
    initial_low, initial_high = checked_bounds("Real.initial", initial[0], initial[1], len(low))
    if (initial_low < low).any() or (initial_high > high).any():
        raise InputError("Real.initial must lie between low and high.")
    return initial_low, initial_high


class Encoded(Bits):
    """A `Real` space stored as a bit string, least significant bit first. See `Real.encoded`."""

    real: Real
    bits: int = count(22, high=MAX_BITS)
    gray: bool = flag(True)
    endpoint: bool = flag(True)
    kind = "encoded"

    def __init__(self, real: Real, *, bits: int, gray: bool, endpoint: bool = True) -> None:
        bits = check_number("bits", bits, 1, MAX_BITS, whole=True)
        vars(self).update(size=real.size * bits, real=real, bits=bits, gray=gray, endpoint=endpoint)
        self.__post_init__()

    @property
    def solution_size(self) -> int:
        return self.real.size

    @property
    def _step(self) -> Array:
        """The distance between neighbouring points of the grid."""
        steps = 2**self.bits - 1 if self.endpoint else 2**self.bits
        return self.real.width / steps

    def sample(self, key: Key, count: int) -> Genes:
        if self.real.initial is None:
            return super().sample(key, count)
        return self.encode(self.real.sample(key, count))

    def decode(self, genes: Genes) -> Array:
        codes = packed.read_fields(genes, self.real.size, self.bits)
        steps = packed.from_gray(codes) if self.gray else codes
        offsets = steps.astype(jnp.result_type(self._step)) * self._step
        return self.real.clip(self.real.low + offsets)

    def encode(self, solutions: Array) -> Genes:
        return packed.write_fields(self.codes(solutions), self.bits)

    def codes(self, solutions: Array) -> Array:
        """The code of the grid point nearest to each variable."""
        offsets = self.real.pack(solutions) - self.real.low
        nearest = jnp.round(offsets / jnp.where(self._step > 0, self._step, 1))
        steps = jnp.minimum(nearest.astype(np.uint32), np.uint32(2**self.bits - 1))
        return packed.to_gray(steps) if self.gray else steps

    def within(self, dtype: DType) -> "Encoded":
        return self._with(real=self.real.within(dtype))

    def to_numbers(self, genes: Genes) -> Array:
        return self.decode(genes)

    def from_numbers(self, points: Array) -> Genes:
        return self.encode(points)

    def present(self, solution: Numbers) -> PyTree:
        return self.real.present(solution)

    def flatten(self, solutions: UserValue) -> HostArray:
        return self.real.flatten(solutions)

    def _contains(self, rows: HostArray) -> HostArray:
        return self.real._contains(rows)


class _Boxed(Protocol):
    @property
    def real(self) -> Real: ...


def box_of(space: Space) -> Real:
    """The box of real vectors that holds the solutions of a space of a `NUMERIC` kind."""
    return cast(_Boxed, space).real
