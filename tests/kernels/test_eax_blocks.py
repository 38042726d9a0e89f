"""The tabu search for blocks of AB-cycles, as plain Python, on contacts that are made up."""

import numpy as np
import pytest

from jaxga.kernels.chance import seeded
from jaxga.kernels.eax import blocks, cycles


@pytest.mark.filterwarnings("ignore:overflow encountered")
@pytest.mark.parametrize("seed", range(3))
def test_the_search_climbs_out_of_a_local_minimum(seed):
    # The cycles form a chain, with so many contacts between each and the next. An E-set that ends there has as many
    # C-vertices, so the way from the first cycle to the best E-set leads uphill twice.
    between = [4, 6, 8, 2, 6]
    count = len(between) + 1
    chooser = blocks.no_blocks(None, 40)
    found = cycles.no_cycles(None, 40)
    for cycle in range(count):
        contacts = np.repeat([cycle - 1, cycle + 1], [0, *between, 0][cycle : cycle + 2])
        found.starts[cycle + 1] = found.starts[cycle] + len(contacts)
        chooser.contacts[found.starts[cycle] : found.starts[cycle + 1]] = contacts
        chooser.contact_count[cycle] = len(contacts)

    chooser.choose(found, count, 0, seeded(None, [seed, 0]))
    assert np.flatnonzero(chooser.chosen).tolist() == [0, 1, 2, 3]
