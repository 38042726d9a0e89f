"""Longest common subsequences where values repeat, by adding sets of bits (Crochemore et al. 2001).

A line of the usual table rises by 0 or 1 at each place, and is kept as a set of bits that are clear where it rises.
"""

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Scratch, compiled, zeros

_ALL_BITS = ~np.uint64(0)


@Kernel
def common_lengths_with_repeats(scratch: Scratch, rows: HostArray, other: HostArray, lengths: HostArray) -> None:
    count, size = rows.shape
    words = (size + 63) // 64
    firsts = zeros(scratch, len(other), np.int32)
    kinds = zeros(scratch, len(other), np.int32)
    kind_count = _number_the_values(other, firsts, kinds)

    matches = zeros(scratch, (kind_count, words), np.uint64)
    line = zeros(scratch, words, np.uint64)
    for row in range(count):
        for kind in range(kind_count):
            _mark_places(rows[row], other[firsts[kind]], matches[kind])
        for word in range(words):
            line[word] = _ALL_BITS
        length = 0
        for kind in kinds:
            length += _next_line(line, matches[kind])
        lengths[row] = length


@compiled
def _number_the_values(values: HostArray, firsts: HostArray, kinds: HostArray) -> int:
    """How many different values there are. `kinds` gets each one's number, and `firsts` each number's first place."""
    found = 0
    for place in range(len(values)):
        kind = 0
        while kind < found and values[firsts[kind]] != values[place]:
            kind += 1
        if kind == found:
            firsts[kind] = place
            found += 1
        kinds[place] = kind
    return found


@compiled
def _mark_places(row: HostArray, value: float, words: HostArray) -> None:
    """Set a bit for each place that holds `value`."""
    for word in range(len(words)):
        part = row[64 * word : 64 * word + 64]
        marks = np.uint64(0)
        for place in range(len(part)):
            marks |= np.uint64(part[place] == value) << np.uint64(place)
        words[word] = marks


@compiled
def _next_line(line: HostArray, matches: HostArray) -> int:
    """1 if the common subsequence has grown, which is a carry out of the last word."""
    carry = np.uint64(0)
    for word in range(len(line)):
        before = line[word]
        partial = before + (before & matches[word])
        added = partial + carry
        carry = np.uint64((partial < before) | (added < partial))
        line[word] = added | (before & ~matches[word])
    return 1 if carry else 0
