"""The random numbers that define BBOB's instances. Other ones would give other functions."""

import numpy as np

from jaxga.aliases import HostArray

_MODULUS = 2**31 - 1
_MULTIPLIER = 16807
_TABLE_SIZE = 32
_WARM_UP = 8


def uniform(seed: int, count: int) -> HostArray:
    """Park and Miller's generator, shuffled by Bays and Durham's table."""
    state = seed

    def advance() -> int:
        nonlocal state
        state = state * _MULTIPLIER % _MODULUS
        return state

    table = [advance() for _ in range(_WARM_UP + _TABLE_SIZE)][_WARM_UP:][::-1]
    drawn = [table[0]]
    for _ in range(count):
        place = drawn[-1] // (2**31 // _TABLE_SIZE + 1)
        drawn.append(table[place])
        table[place] = advance()
    return np.array(drawn[1:]) / _MODULUS


def normal(seed: int, count: int) -> HostArray:
    radii, turns = uniform(seed, 2 * count).reshape(2, count)
    return np.sqrt(-2 * np.log(radii)) * np.cos(2 * np.pi * turns)


def rotation(seed: int, size: int) -> HostArray:
    """Normal columns, made orthonormal from the first to the last."""
    orthogonal, triangular = np.linalg.qr(normal(seed, size * size).reshape(size, size).T)
    return orthogonal * np.sign(np.diag(triangular))
