"""Search spaces.

A *solution* is what the objective receives. Its *genes* are the row that a population stores,
which differs for bit strings: they are packed into words. Methods take any leading axes.
"""

from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.core import bits as packed
from jaxga.core import random
from jaxga.core.arrays import invert, place_along, take_along, total
from jaxga.core.component import Component, count, flag
from jaxga.errors import InputError, check_number

MAX_SIZE = 10_000_000
_U = np.uint32

BIT_STRINGS = ("bits", "encoded")
NUMERIC = ("real", "integer", "encoded")
VECTORS = ("real", "integer", *BIT_STRINGS)
DISCRETE = ("integer", "permutation", *BIT_STRINGS)
ALL_KINDS = (*VECTORS, "permutation")


class Space(Component):
    """What all spaces share. `size` is the number of genes."""

    size: int = count(high=MAX_SIZE)
    kind: ClassVar[str]

    def sample(self, key: Array, count: int) -> Array:
        """The genes of `count` uniformly random solutions."""
        raise NotImplementedError

    def decode(self, genes: Array) -> Array:
        """Solutions from genes."""
        return self.unpack(genes)

    def encode(self, solutions: Array) -> Array:
        """Genes from solutions."""
        return self.pack(solutions)

    def unpack(self, genes: Array) -> Array:
        """One entry per gene, which is what users' operators and diversity measures see."""
        return genes

    def pack(self, vectors: Array) -> Array:
        return vectors.astype(jnp.int32)

    def to_numbers(self, genes: Array) -> Array:
        """Points in the box `real`, for operators that do arithmetic."""
        return genes

    def from_numbers(self, points: Array) -> Array:
        """The genes nearest to such points."""
        return self.pack(points)

    def present(self, solution: Any) -> Any:
        """One decoded solution in the form that the objective takes."""
        return solution

    def within(self, dtype: Any) -> "Space":
        """This space with bounds that `dtype` can hold, rounded inwards."""
        return self

    def flatten(self, solutions: Any) -> np.ndarray:
        """Concrete solutions, in any form that `present` gives, as an array."""
        try:
            return np.asarray(solutions)
        except (TypeError, ValueError) as error:
            raise InputError(f"Every solution must be a row of {self.solution_size} numbers.") from error

    def distance(self, genes: Array, other: Array) -> Array:
        """The distance in [0, 1] from each row of `genes` to the one row `other`."""
        return total(genes != other).astype(jnp.float32) / self.size

    def fingerprint(self, genes: Array) -> Array:
        """Two words per row, equal for equal solutions and otherwise with a chance near 2**-64."""
        words = lax.bitcast_convert_type(genes, _U).reshape(len(genes), -1)
        if words.shape[1] <= 2:
            return jnp.stack([words[:, 0], words[:, -1]], -1)
        return _digest(words, lax.iota(_U, words.shape[1]))

    def validate(self, solutions: Any, name: str) -> np.ndarray:
        """Concrete solutions as a 2-D array, once they are known to lie in the space."""
        rows = as_rows(self.flatten(solutions), self.solution_size, name)
        outside = ~self._contains(rows)
        if outside.any():
            row = int(outside.argmax())
            shown = np.array2string(rows[row], threshold=12, max_line_width=10_000)
            raise InputError(f"Row {row} of {name} is not a solution of {self!r}: {shown}.")
        return rows

    @property
    def solution_size(self) -> int:
        return self.size

    def _contains(self, rows: np.ndarray) -> np.ndarray:
        raise NotImplementedError


def require(space: Space, kinds: tuple[str, ...], user: str, advice: str = "") -> None:
    """Refuse a space that `user` cannot work on."""
    if space.kind not in kinds:
        message = f"{user} works on {' or '.join(kinds)} spaces, but the problem's space is {type(space).__name__}."
        raise InputError(f"{message} {advice}".strip())


def as_rows(solutions: np.ndarray, size: int, name: str) -> np.ndarray:
    rows = np.atleast_2d(solutions)
    if rows.dtype.kind not in "biuf" or rows.ndim != 2 or rows.shape[1] != size:
        raise InputError(f"{name} must have one row of {size} numbers per solution, not {rows.dtype}{rows.shape}.")
    return rows


def _digest(words: Array, places: Array) -> Array:
    """An order-free hash of (word, place) pairs."""
    salts = (_U(0x9E3779B9), _U(0x7FEB352D))
    return jnp.stack([random.mix(words + random.mix((places + _U(1)) * s)).sum(-1, _U) for s in salts], -1)


def _bounds(space: str, low: Any, high: Any, size: int | None) -> tuple[np.ndarray, np.ndarray]:
    try:
        low, high = np.asarray(low, np.float64), np.asarray(high, np.float64)
        shape = np.broadcast_shapes(low.shape, high.shape)
    except (TypeError, ValueError) as error:
        raise InputError(f"{space}'s low and high must be numbers, or arrays of one length.") from error
    if size is not None:
        size = check_number(f"{space}.size", size, 1, MAX_SIZE, whole=True)
    if size is None and not shape:
        raise InputError(f"{space} needs size= when low and high are scalars.")
    if len(shape) > 1 or 0 in shape or (shape and size not in (None, shape[0])):
        raise InputError(f"{space}'s bounds have shape {shape}; give scalars, or one value for each gene.")
    low, high = (np.array(np.broadcast_to(bound, size or shape)) for bound in (low, high))
    if not np.isfinite([low, high]).all():
        raise InputError(f"{space}'s low and high must be finite.")
    if (low > high).any():
        gene = int((low > high).argmax())
        raise InputError(f"{space}'s low exceeds its high at gene {gene}: {low[gene]} > {high[gene]}.")
    return low, high


class Real(Space):
    """Real vectors between inclusive bounds, which are scalars or one value per gene.

    `initial=(low, high)` draws random solutions from a part of the space.
    """

    low: Any
    high: Any
    initial: Any = None
    kind = "real"

    def __init__(self, low: Any, high: Any, size: int | None = None, *, initial: Any = None) -> None:
        low, high = _bounds("Real", low, high, size)
        if initial is not None:
            if not isinstance(initial, tuple | list) or len(initial) != 2:
                raise InputError(f"Real.initial must be a pair (low, high), not {initial!r}.")
            initial = _bounds("Real.initial", initial[0], initial[1], len(low))
            if (initial[0] < low).any() or (initial[1] > high).any():
                raise InputError("Real.initial must lie between low and high.")
        vars(self).update(size=len(low), low=low, high=high, initial=initial)

    def encoded(self, bits: int = 22, gray: bool = True, *, endpoint: bool = True) -> "Encoded":
        """This space as a bit string with `bits` per variable. The objective still receives reals.

        With `endpoint=False` the grid has a step of (high - low) / 2**bits and stops short of `high`.
        """
        return Encoded(self, bits=bits, gray=gray, endpoint=endpoint)

    def within(self, dtype: Any) -> "Real":
        if isinstance(self.low, jax.core.Tracer) or self.low.dtype == dtype:
            return self
        with np.errstate(over="ignore", invalid="ignore"):
            low, high = np.asarray(self.low, dtype), np.asarray(self.high, dtype)
            if not np.isfinite(high - low).all():
                raise InputError('The bounds are too wide for 32 bits. Pass precision="double" to Problem.')
        raised = np.where(low < self.low, np.nextafter(low, high), low)
        return self._with(low=raised, high=np.where(high > self.high, np.nextafter(high, raised), high))

    def grid(self, bits: int, gray: bool) -> "Encoded":
        """A bit code of the genes, by which CHC and entropies compare real vectors."""
        return Encoded(self, bits=bits, gray=gray)

    @property
    def real(self) -> "Real":
        """The box of real vectors that holds the solutions. Integer and encoded spaces have one too."""
        return self

    @property
    def width(self) -> Array:
        return self.high - self.low

    def clip(self, genes: Array) -> Array:
        return jnp.minimum(jnp.maximum(genes, self.low), self.high)

    def sample(self, key: Array, count: int) -> Array:
        low, high = self.initial or (self.low, self.high)
        return self.clip(low + (high - low) * random.uniform(key, (count, self.size), jnp.result_type(low)))

    def pack(self, vectors: Array) -> Array:
        return self.clip(vectors.astype(jnp.result_type(self.low)))

    def distance(self, genes: Array, other: Array) -> Array:
        scale = 1 / jnp.where(self.width > 0, self.width, 1)
        return jnp.sqrt(jnp.mean(((genes - other) * scale) ** 2, -1))

    def _contains(self, rows: np.ndarray) -> np.ndarray:
        # A bound that was rounded to single precision and stored still counts as the bound.
        slack = 2.0**-23 * np.maximum(abs(self.low), abs(self.high))
        return ((rows >= self.low - slack) & (rows <= self.high + slack)).all(1)


class Integer(Space):
    """Integer vectors between inclusive bounds, which are scalars or one value per gene."""

    low: Any
    high: Any
    kind = "integer"

    def __init__(self, low: Any, high: Any, size: int | None = None) -> None:
        bounds = np.array(_bounds("Integer", low, high, size))
        if (bounds % 1 != 0).any() or (abs(bounds) >= 2**30).any():
            raise InputError("Integer's low and high must be whole numbers of magnitude below 2**30.")
        low, high = bounds.astype(np.int32)
        vars(self).update(size=len(low), low=low, high=high)

    @property
    def real(self) -> Real:
        bounds = (jnp.asarray(bound, float) for bound in (self.low, self.high))
        return Real(0, 0, 1)._with(size=self.size, **dict(zip(("low", "high"), bounds, strict=True)))

    def sample(self, key: Array, count: int) -> Array:
        return jax.random.randint(key, (count, self.size), self.low, self.high + 1, jnp.int32)

    def pack(self, vectors: Array) -> Array:
        return jnp.clip(jnp.round(vectors), self.low, self.high).astype(jnp.int32)

    def _contains(self, rows: np.ndarray) -> np.ndarray:
        return ((rows >= self.low) & (rows <= self.high) & (rows == np.round(rows))).all(1)


class Bits(Space):
    """Bit strings. The objective receives `size` integers, each 0 or 1."""

    kind = "bits"

    def __init__(self, size: int) -> None:
        vars(self).update(size=size)
        self.__post_init__()

    @property
    def words(self) -> int:
        return packed.word_count(self.size)

    def sample(self, key: Array, count: int) -> Array:
        return random.words(key, (count, self.words)) & packed.low_bits(self.size, self.words)

    def unpack(self, genes: Array) -> Array:
        return packed.unpack(genes, self.size)

    def pack(self, vectors: Array) -> Array:
        return packed.pack(vectors != 0)

    def distance(self, genes: Array, other: Array) -> Array:
        return total(packed.ones(genes ^ other)).astype(jnp.float32) / self.size

    def _contains(self, rows: np.ndarray) -> np.ndarray:
        return ((rows == 0) | (rows == 1)).all(1)


class Encoded(Bits):
    """A `Real` space stored as a bit string, least significant bit first. See `Real.encoded`."""

    real: Real
    bits: int = count(22, high=30)
    gray: bool = flag(True)
    endpoint: bool = flag(True)
    kind = "encoded"

    def __init__(self, real: Real, *, bits: int, gray: bool, endpoint: bool = True) -> None:
        bits = check_number("bits", bits, 1, 30, whole=True)
        vars(self).update(size=real.size * bits, real=real, bits=bits, gray=gray, endpoint=endpoint)
        self.__post_init__()

    @property
    def solution_size(self) -> int:
        return self.real.size

    @property
    def _step(self) -> Array:
        return self.real.width / (2**self.bits - self.endpoint)

    def sample(self, key: Array, count: int) -> Array:
        return super().sample(key, count) if self.real.initial is None else self.encode(self.real.sample(key, count))

    def decode(self, genes: Array) -> Array:
        numbers = packed.read_fields(genes, self.real.size, self.bits)
        numbers = packed.from_gray(numbers) if self.gray else numbers
        return self.real.clip(self.real.low + numbers.astype(jnp.result_type(self._step)) * self._step)

    def encode(self, solutions: Array) -> Array:
        return packed.write_fields(self.codes(solutions), self.bits)

    def within(self, dtype: Any) -> "Encoded":
        return self._with(real=self.real.within(dtype))

    def to_numbers(self, genes: Array) -> Array:
        return self.decode(genes)

    def from_numbers(self, points: Array) -> Array:
        return self.encode(points)

    def codes(self, solutions: Array) -> Array:
        """The code of the grid point nearest to each variable."""
        steps = (self.real.pack(solutions) - self.real.low) / jnp.where(self._step > 0, self._step, 1)
        numbers = jnp.minimum(jnp.round(steps).astype(_U), _U(2**self.bits - 1))
        return packed.to_gray(numbers) if self.gray else numbers

    def present(self, solution: Any) -> Any:
        return self.real.present(solution)

    def flatten(self, solutions: Any) -> np.ndarray:
        return self.real.flatten(solutions)

    def _contains(self, rows: np.ndarray) -> np.ndarray:
        return self.real._contains(rows)


class Permutation(Space):
    """Orderings of 0..size-1.

    With `cyclic=True` they are closed tours and are compared by their edges, so the start does not
    matter. Nor does the direction, unless `directed=True`.
    """

    cyclic: bool = flag(False)
    directed: bool = flag(False)
    kind = "permutation"

    def __init__(self, size: int, cyclic: bool = False, *, directed: bool = False) -> None:
        vars(self).update(size=size, cyclic=cyclic, directed=directed)
        self.__post_init__()

    def sample(self, key: Array, count: int) -> Array:
        return random.permutations(key, (count, self.size))

    def distance(self, genes: Array, other: Array) -> Array:
        return edge_distance(genes, other, self.directed) if self.cyclic else super().distance(genes, other)

    def fingerprint(self, genes: Array) -> Array:
        if not self.cyclic:
            return super().fingerprint(genes)
        here, there = genes.astype(_U), jnp.roll(genes, -1, -1).astype(_U)
        return _digest(here, there) if self.directed else _digest(jnp.minimum(here, there), jnp.maximum(here, there))

    def _contains(self, rows: np.ndarray) -> np.ndarray:
        return (np.sort(rows, 1) == np.arange(self.size)).all(1)


def successors(tours: Array) -> Array:
    """For each row of closed tours, the city that follows each city."""
    return place_along(jnp.roll(tours, -1, -1), tours)


def edge_distance(tours: Array, other: Array, directed: bool) -> Array:
    """The share of each tour's edges that the tour `other` lacks."""
    size = tours.shape[-1]
    places = take_along(invert(other)[None], tours.reshape(1, -1)).reshape(tours.shape)
    step = jnp.roll(places, -1, -1) - places
    shared = (step == 1) | (step == 1 - size) if directed else (abs(step) == 1) | (abs(step) == size - 1)
    return total(~shared).astype(jnp.float32) / size
