"""The kernels of EAX: a generation of `EAXGA`, and the plain crossover."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray, Numbers
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.chance import Chance, seeded
from jaxga.kernels.eax.blocks import Blocks, no_blocks
from jaxga.kernels.eax.child import Changes, Child, Parent, link, no_changes
from jaxga.kernels.eax.cycles import Cycles, no_cycles
from jaxga.kernels.eax.frequencies import Frequencies, count_edges
from jaxga.kernels.eax.merging import Subtours, no_subtours
from jaxga.kernels.language import Scratch, compiled, copy, whole, zeros
from jaxga.kernels.tours.roads import Roads

LEAST_LOSS = 1e-8
"""A child that loses no entropy counts as losing this much, and so ranks ahead of those that do."""
FEWEST_FOR_BLOCKS = 3


class Ring(NamedTuple):
    """Each member is parent A once, with the next as parent B."""

    tours: Numbers
    lengths: Numbers
    least_gains: Numbers
    """Smaller differences in length are rounding."""


class Strategy(NamedTuple):
    offspring: Numbers
    broad: Numbers
    """Whether E-sets are blocks, or single cycles."""
    by_entropy: Numbers


class _Workshop(NamedTuple):
    """What all pairs use in turn."""

    roads: Roads
    chance: Chance
    cycles: Cycles
    blocks: Blocks
    subtours: Subtours
    frequencies: Frequencies
    champion: Changes


@Kernel
def replace_in_ring(
    scratch: Scratch,
    ring: Ring,
    roads: Roads,
    strategy: Strategy,
    seed: HostArray,
    tours: HostArray,
    replaced: HostArray,
    priced: HostArray,
) -> None:
    """Each parent A gives way to the champion of its children at once, so that the next pair sees its edges."""
    roads.require_neighbors(scratch)
    members, size = tours.shape
    places = zeros(scratch, (members, size), np.int32)
    links = zeros(scratch, (members, size, 2), np.int32)
    lengths = zeros(scratch, members, np.float64)
    for member in range(members):
        scratch.require_permutation(ring.tours[member], places[member])
        link(ring.tours[member], links[member])
        lengths[member] = ring.lengths[member]

    changes = no_changes(scratch, size)
    shop = _Workshop(
        roads,
        seeded(scratch, seed),
        no_cycles(scratch, size),
        no_blocks(scratch, size),
        no_subtours(scratch, roads),
        count_edges(scratch, links, roads.directed),
        no_changes(scratch, size),
    )
    for member in range(members):
        mate = (member + 1) % members
        a = Parent(ring.tours[member], places[member])
        child = Child(links[member], roads.directed, changes)
        children, cycles = _prepare_pair(shop, strategy, a, links[member], links[mate])
        lead_of_b = lengths[member] - lengths[mate]
        gain = _find_champion(shop, strategy, child, a, children, cycles, lead_of_b, ring.least_gains[member])

        priced[member] = children
        replaced[member] = gain > 0
        if gain > 0:
            child.redo(shop.champion)
            child.write(whole(a.tour[0]), tours[member])
            shop.frequencies.accept(shop.champion)
            lengths[member] -= gain
        else:
            copy(a.tour, tours[member])


@compiled
def _prepare_pair(shop: _Workshop, strategy: Strategy, a: Parent, own: HostArray, mates: HostArray) -> tuple[int, int]:
    """The numbers of children and of AB-cycles. Blocks draw on all cycles, and single children need one each."""
    wanted = len(a.tour) if strategy.broad else strategy.offspring
    cycles = shop.cycles.find(own, mates, shop.roads.directed, wanted, shop.chance)
    children = min(cycles, strategy.offspring)
    if children:
        shop.subtours.finder.measure(a)
    if strategy.broad and cycles >= FEWEST_FOR_BLOCKS:
        shop.blocks.prepare(shop.cycles, cycles, a, children, shop.chance)
    return children, cycles


@compiled
def _find_champion(
    shop: _Workshop,
    strategy: Strategy,
    child: Child,
    a: Parent,
    children: int,
    cycles: int,
    lead_of_b: float,
    least_gain: float,
) -> float:
    """Put the best child's changes in `shop.champion`, and return its gain; or 0 if no child is shorter than A."""
    best_score = 0.0
    best_gain = 0.0
    for index in range(children):
        if strategy.broad and cycles >= FEWEST_FOR_BLOCKS:
            shop.blocks.choose(shop.cycles, cycles, index, shop.chance)
            for cycle in range(cycles):
                if shop.blocks.chosen[cycle]:
                    child.swap_in(shop.cycles.cycle(cycle)[0])
        else:
            child.swap_in(shop.cycles.cycle(index)[0])
        shop.subtours.connect(child, a)

        gain = child.changes.saving(shop.roads)
        # A child as long as B is taken to be B, which would only cost diversity.
        if gain > least_gain and abs(gain - lead_of_b) > least_gain:
            loss = shop.frequencies.entropy_loss(child.changes) if strategy.by_entropy else 1.0
            score = gain / max(loss, LEAST_LOSS)
            if score > best_score:
                best_score = score
                best_gain = gain
                shop.champion.copy_from(child.changes)
        child.undo()
    return best_gain


@Kernel
def cross(scratch: Scratch, a: HostArray, b: HostArray, roads: Roads, seed: HostArray, children: HostArray) -> None:
    """Each row of `a` with one random AB-cycle swapped in."""
    roads.require_neighbors(scratch)
    size = a.shape[1]
    chance = seeded(scratch, seed)
    places = zeros(scratch, size, np.int32)
    links = zeros(scratch, (2, size, 2), np.int32)
    cycles = no_cycles(scratch, size)
    subtours = no_subtours(scratch, roads)
    child = Child(links[0], roads.directed, no_changes(scratch, size))
    for row in range(len(a)):
        scratch.require_permutation(b[row], places)
        scratch.require_permutation(a[row], places)
        link(a[row], links[0])
        link(b[row], links[1])
        if cycles.find(links[0], links[1], roads.directed, 1, chance):
            child.changes.used[0] = 0
            child.swap_in(cycles.cycle(0)[0])
            parent = Parent(a[row], places)
            subtours.finder.measure(parent)
            subtours.connect(child, parent)
            child.write(whole(a[row, 0]), children[row])
        else:
            copy(a[row], children[row])
