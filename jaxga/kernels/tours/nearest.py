"""Nearest-neighbour tours. Most steps look at a few of the city's neighbours, and at nothing else."""

import math
from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray, Numbers
from jaxga.kernels.bridge import Kernel
from jaxga.kernels.chance import Chance, seeded
from jaxga.kernels.language import Scratch, compiled, record, whole, zeros
from jaxga.kernels.tours.roads import Roads


class Chains(NamedTuple):
    """The fixed edges of a route. They join into chains, which a tour must enter at one end and follow to the other."""

    partners: Numbers
    """Two entries for each city: where its fixed edges lead, or a negative number."""
    is_inner: Numbers
    """Whether a city can be reached only by a fixed edge."""


@record
class _Traveller(NamedTuple):
    tour: HostArray
    """The cities visited, in order, and then the others."""
    places: HostArray
    offered: HostArray
    """The step at which each city was last priced."""

    def visit(self, step: int, city: int) -> None:
        displaced = self.tour[step]
        self.tour[self.places[city]] = displaced
        self.places[displaced] = self.places[city]
        self.tour[step] = city
        self.places[city] = step


@Kernel
def nearest_neighbor_tours(
    scratch: Scratch, roads: Roads, chains: Chains, starts: HostArray, noise: float, seed: HostArray, tours: HostArray
) -> None:
    roads.require_neighbors(scratch)
    chance = seeded(scratch, seed)
    size = tours.shape[1]
    places = zeros(scratch, size, np.int32)
    offered = zeros(scratch, size, np.int32)
    for row in range(len(tours)):
        traveller = _Traveller(tours[row], places, offered)
        for city in range(size):
            traveller.tour[city] = city
            places[city] = city
            offered[city] = 0
        traveller.visit(0, whole(starts[row]))
        for step in range(1, size):
            traveller.visit(step, _next_city(traveller, step, roads, chains, noise, chance))


@compiled
def _next_city(traveller: _Traveller, step: int, roads: Roads, chains: Chains, noise: float, chance: Chance) -> int:
    """Tries the neighbours, nearest first, and all other cities only if one of those might still win."""
    here = whole(traveller.tour[step - 1])
    for partner in chains.partners[here]:
        if 0 <= partner < len(traveller.tour) and traveller.places[partner] >= step:
            return whole(partner)

    near = roads.neighbors[here]
    best = math.inf
    chosen = whole(traveller.tour[step])
    for rank in range(len(near) + len(traveller.tour) - step):
        city = whole(near[rank] if rank < len(near) else traveller.tour[step + rank - len(near)])
        distance = roads.distance(here, city)
        if min(distance, distance * (1 + noise)) > best:
            if rank < len(near):
                break
        elif traveller.places[city] >= step and traveller.offered[city] != step and not chains.is_inner[city]:
            traveller.offered[city] = step
            stretched = distance * (1 + noise * chance.uniform())
            if stretched < best or (stretched == best and city < chosen):
                best = stretched
                chosen = city
    return chosen
