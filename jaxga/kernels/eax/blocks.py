"""The block2 strategy: a large central AB-cycle, and others with which it leaves few subtours.

Go round A and note the cycle of each edge that B lacks. Two that follow each other are a *contact*. Where only one of
them is in the E-set, the child passes from A's edges to B's: the paper's C-vertex. A tabu search makes those few.
The set of all cycles has none, but its child would be B. So one cycle always stays out.
"""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.chance import Chance
from jaxga.kernels.eax.child import NONE, Parent
from jaxga.kernels.eax.cycles import Cycles
from jaxga.kernels.language import Scratch, compiled, copy, fill, record, whole, zeros

PATIENCE = 20
LONGEST_TABU = 10


@record
class Blocks(NamedTuple):
    contacts: HostArray
    """For each cycle, the others that it touches, once for each contact. They lie where its cities do in `Cycles`."""
    contact_count: HostArray
    label: HostArray
    """The cycle of each of A's edges."""
    centres: HostArray
    is_in: HostArray
    inner_contacts: HostArray
    """How many of a cycle's contacts are with the E-set."""
    tabu_until: HostArray
    chosen: HostArray
    """Whether a cycle is in the best E-set."""

    def prepare(self, cycles: Cycles, count: int, a: Parent, children: int, chance: Chance) -> None:
        _find_contacts(self, cycles, count, a)
        _rank_centres(self.centres[:count], cycles, children, chance)

    def choose(self, cycles: Cycles, count: int, child: int, chance: Chance) -> None:
        """Fill `chosen` for this child."""
        centre = whole(self.centres[child])
        for cycle in range(count):
            self.is_in[cycle] = False
            self.inner_contacts[cycle] = 0
            self.tabu_until[cycle] = 0
        _flip(self, cycles, centre)
        touching = self.chosen[:count]
        for cycle in range(count):
            touching[cycle] = self.inner_contacts[cycle] > 0
        outside = count - 1
        for cycle in range(count):
            is_smaller = cycles.edges_of_a(cycle) < cycles.edges_of_a(centre)
            if touching[cycle] and is_smaller and outside > 1 and chance.below(2):
                _flip(self, cycles, cycle)
                outside -= 1
        _tabu_search(self, cycles, count, outside, centre, chance)


@compiled
def no_blocks(scratch: Scratch, size: int) -> Blocks:
    numbers = zeros(scratch, (5, size), np.int32)
    flags = zeros(scratch, (2, size), np.bool_)
    contacts = zeros(scratch, 2 * size, np.int32)
    return Blocks(contacts, numbers[0], numbers[1], numbers[2], flags[0], numbers[3], numbers[4], flags[1])


@compiled
def _find_contacts(blocks: Blocks, cycles: Cycles, count: int, a: Parent) -> None:
    fill(blocks.label, NONE)
    for index in range(count):
        (cycle,) = cycles.cycle(index)
        blocks.contact_count[index] = 0
        for place in range(0, len(cycle), 2):
            blocks.label[a.edge_between(whole(cycle[place]), whole(cycle[place + 1]))] = index

    last = len(blocks.label) - 1
    while blocks.label[last] == NONE:
        last -= 1
    previous = blocks.label[last]
    for label in blocks.label:
        if label != NONE and label != previous:
            for one, other in ((label, previous), (previous, label)):
                blocks.contacts[cycles.starts[one] + blocks.contact_count[one]] = other
                blocks.contact_count[one] += 1
            previous = label


@compiled
def _rank_centres(centres: HostArray, cycles: Cycles, children: int, chance: Chance) -> None:
    """The largest cycles come first, and equal ones in random order."""
    for index in range(len(centres)):
        centres[index] = index
    chance.shuffle(centres)
    for rank in range(children):
        largest = rank
        for other in range(rank + 1, len(centres)):
            if cycles.edges_of_a(whole(centres[other])) > cycles.edges_of_a(whole(centres[largest])):
                largest = other
        centres[rank], centres[largest] = centres[largest], centres[rank]


@compiled
def _flip(blocks: Blocks, cycles: Cycles, cycle: int) -> None:
    blocks.is_in[cycle] = not blocks.is_in[cycle]
    start = cycles.starts[cycle]
    for other in blocks.contacts[start : start + blocks.contact_count[cycle]]:
        blocks.inner_contacts[other] += 1 if blocks.is_in[cycle] else -1


@compiled
def _tabu_search(blocks: Blocks, cycles: Cycles, count: int, outside: int, centre: int, chance: Chance) -> None:
    """Each step adds a cycle that touches the E-set, or removes one, and may not be taken back for a while."""
    copy(blocks.is_in[:count], blocks.chosen)
    excess = 0  # The C-vertices beyond those of the best E-set so far.
    step = 0
    best_step = 0
    while step - best_step < PATIENCE:
        step += 1
        move = NONE
        least = 2**30
        for cycle in range(count):
            added = blocks.contact_count[cycle] - 2 * blocks.inner_contacts[cycle]
            change = -added if blocks.is_in[cycle] else added
            may_join = (blocks.inner_contacts[cycle] > 0) & (outside > 1)
            is_move = (blocks.is_in[cycle] | may_join) & (cycle != centre)
            is_allowed = (step > blocks.tabu_until[cycle]) | (excess + change < 0)
            if is_move & is_allowed & (change < least):
                move = cycle
                least = change
        if move == NONE:
            continue
        _flip(blocks, cycles, move)
        outside += -1 if blocks.is_in[move] else 1
        blocks.tabu_until[move] = step + 1 + chance.below(LONGEST_TABU)
        excess += least
        if excess < 0:
            copy(blocks.is_in[:count], blocks.chosen)
            excess = 0
            best_step = step
