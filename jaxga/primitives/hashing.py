"""A mixer of 32-bit words, and the fingerprints and the random generator that are built on it.

Threefry costs more than the rest of a cheap generation. Here the i-th word of a stream is
two rounds of the mixer over the counter i, one round for each key word.
"""

import math

import jax.extend.random
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from jaxga.aliases import Mask, Shape

_U = np.uint32

# Arbitrary words, which keep apart the keys that are made for different purposes.
_SEEDING = 0x13198A2E
_SPLITTING = 0x6A09E667
_FOLDING = 0xBB67AE85

PAIR_SALTS = (0x9E3779B9, 0x7FEB352D)
"""One for each word of a fingerprint."""


def mix(x: Array) -> Array:
    """A bijection of 32-bit words with full avalanche. The constants are from Wellons's hash prospector."""
    x = (x ^ (x >> _U(16))) * _U(0x21F0AAAD)
    x = (x ^ (x >> _U(15))) * _U(0x735A2D97)
    return x ^ (x >> _U(15))


def fingerprint_rows(rows: Array) -> Array:
    """Two words for each row, equal for equal rows and otherwise with a chance near 2**-64."""
    words = lax.bitcast_convert_type(rows, _U).reshape(len(rows), -1)
    if words.shape[1] <= 2:
        return jnp.stack([words[:, 0], words[:, -1]], -1)
    return fingerprint_pairs(words, lax.iota(_U, words.shape[1]))


def fingerprint_pairs(firsts: Array, seconds: Array) -> Array:
    """Two words for the pairs of words along the last axis, whatever the order of the pairs."""

    def summed_hashes(salt: int) -> Array:
        salted = mix((seconds + _U(1)) * _U(salt))
        return mix(firsts + salted).sum(-1, _U)

    return jnp.stack([summed_hashes(salt) for salt in PAIR_SALTS], -1)


def set_apart(fingerprints: Array, marked: Mask) -> Array:
    """Fingerprints by which a marked row equals only other marked rows."""
    return fingerprints ^ jnp.where(marked, jnp.uint32(0x9E3779B9), 0)[:, None]


def _hash(first: Array, second: Array, counter: Array) -> Array:
    inner = mix(counter + first)
    # Without the final sum a stream would be a permutation, and never repeat a word.
    return mix(inner ^ second) + inner


def _counter(shape: Shape) -> Array:
    if math.prod(shape) >= 2**32:
        raise ValueError("One key gives fewer than 2**32 numbers. Split it, and draw in parts.")
    return lax.iota(_U, math.prod(shape)).reshape(shape)


def _derive(key: Array, counter: Array, purpose: int) -> Array:
    """A new key, of two words, for each entry of `counter`."""
    salt = lax.iota(_U, 2) * _U(0x9E3779B9) + _U(purpose)
    return _hash(key[0] + salt, key[1] ^ salt, counter[..., None])


def _seed(seed: Array) -> Array:
    high = (seed >> 32).astype(_U) if seed.dtype.itemsize == 8 else _U(0)
    return _derive(jnp.stack([_U(0x243F6A88), high]), seed.astype(_U), _SEEDING)


def _bits(key: Array, width: int, shape: Shape) -> Array:
    low = _hash(key[0], key[1], _counter(shape))
    if width < 64:
        return low.astype(f"uint{width}")
    high = _hash(key[1] + _U(0x85EBCA6B), key[0] ^ _U(0xC2B2AE35), _counter(shape))
    return (high.astype(jnp.uint64) << np.uint64(32)) | low.astype(jnp.uint64)


GENERATOR = jax.extend.random.define_prng_impl(
    key_shape=(2,),
    seed=_seed,
    split=lambda key, shape: _derive(key, _counter(shape), _SPLITTING),
    fold_in=lambda key, data: _derive(key, jnp.asarray(data).astype(_U), _FOLDING),
    random_bits=_bits,
    name="jaxga_hash",
    tag="hash",
)
