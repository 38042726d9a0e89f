"""Random permutations, as the ranks of random lots."""

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.language import Scratch, compiled, fill, zeros

_HALF = np.uint64(32)
_BUCKETS_PER_LOT = 2


@Kernel
def rank_lots(scratch: Scratch, lots: HostArray, ranks: HostArray) -> None:
    """Each word's place in a stable sort of its row. Words that are spread evenly take linear time."""
    size = lots.shape[1]
    starts = zeros(scratch, _BUCKETS_PER_LOT * size + 1, np.uint32)
    tickets = zeros(scratch, size, np.uint64)
    for row in range(len(lots)):
        _deal_into_buckets(lots[row], starts, tickets)
        _sort_by_insertion(tickets)
        for rank in range(size):
            ranks[row, np.uint32(tickets[rank])] = rank


@compiled
def _bucket_of(lot: np.uint32, buckets: int) -> np.uint64:
    return (np.uint64(lot) * np.uint64(buckets)) >> _HALF


@compiled
def _deal_into_buckets(lots: HostArray, starts: HostArray, tickets: HostArray) -> None:
    """Nearly sorted tickets. A ticket's high half is a lot, and its low half is the lot's place."""
    buckets = len(starts) - 1
    fill(starts, 0)
    counts = starts[1:]
    for place in range(len(lots)):
        counts[_bucket_of(lots[place], buckets)] += 1
    dealt = 0
    for bucket in range(buckets):
        dealt += counts[bucket]
        counts[bucket] = dealt
    for place in range(len(lots)):
        own = _bucket_of(lots[place], buckets)
        tickets[starts[own]] = (np.uint64(lots[place]) << _HALF) | np.uint64(place)
        starts[own] += 1


@compiled
def _sort_by_insertion(tickets: HostArray) -> None:
    for place in range(len(tickets)):
        ticket = tickets[place]
        gap = place
        while gap > 0 and tickets[gap - 1] > ticket:
            tickets[gap] = tickets[gap - 1]
            gap -= 1
        tickets[gap] = ticket
