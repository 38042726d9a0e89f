"""Roulette wheels with whole weights, spun without replacement."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Scratch, compiled, fill, zeros


class _Wheels(NamedTuple):
    """Only the slots that have weight, which are few. Those of wheel w lie from `starts[w]` to `starts[w + 1]`."""

    starts: HostArray
    slots: HostArray
    weights: HostArray


@Kernel
def spin_in_turn(scratch: Scratch, words: HostArray, weights: HostArray, turns: HostArray, taken: HostArray) -> None:
    """For each column of `turns`, a slot of each of its wheels, and no slot twice."""
    size = weights.shape[1]
    wheels = _without_empty_slots(scratch, weights)
    is_unused = zeros(scratch, size, np.uint8)
    edges = zeros(scratch, size, np.int64)
    for column in range(turns.shape[1]):
        fill(is_unused, 1)
        for turn in range(len(turns)):
            word = words[turn, column]
            slot = _spin(wheels, turns[turn, column], word, is_unused, edges)
            if slot < 0:
                slot = _nth_unused(is_unused, _scaled_below(word, size - turn))
            is_unused[slot] = 0
            taken[turn, column] = slot


@compiled
def _without_empty_slots(scratch: Scratch, weights: HostArray) -> _Wheels:
    count, size = weights.shape
    with_weight = 0
    for wheel in range(count):
        for slot in range(size):
            with_weight += weights[wheel, slot] > 0

    starts = zeros(scratch, count + 1, np.int64)
    wheels = _Wheels(starts, zeros(scratch, with_weight + 1, np.uint32), zeros(scratch, with_weight + 1, np.int32))
    entry = np.uint64(0)
    for wheel in range(count):
        for slot in range(size):
            wheels.slots[entry] = slot  # The next slot overwrites an empty one, which spares a branch.
            wheels.weights[entry] = weights[wheel, slot]
            entry += np.uint64(weights[wheel, slot] > 0)
        starts[wheel + 1] = entry
    return wheels


@compiled
def _scaled_below(word: int, limit: int) -> np.int64:
    return np.int64((np.uint64(word) * np.uint64(limit)) >> np.uint64(32))


@compiled
def _spin(wheels: _Wheels, wheel: int, word: int, is_unused: HostArray, edges: HostArray) -> int:
    """An unused slot in proportion to its weight, or -1 if none has any."""
    entries = slice(wheels.starts[wheel], wheels.starts[wheel + 1])
    slots = wheels.slots[entries]
    weights = wheels.weights[entries]
    total = 0
    for entry in range(len(slots)):
        total += weights[entry] * is_unused[slots[entry]]
        edges[entry] = total
    if total == 0:
        return -1

    point = _scaled_below(word, total)
    passed = np.uint64(0)
    while edges[passed] <= point:
        passed += np.uint64(1)
    return int(slots[passed])


@compiled
def _nth_unused(is_unused: HostArray, n: np.int64) -> int:
    for slot in range(len(is_unused)):
        n -= is_unused[slot]
        if n < 0:
            break
    return slot
