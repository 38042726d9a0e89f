"""How many members have each edge, and the population's edge entropy: the sum of -f log f over those shares f."""

import math
from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.eax.child import AFTER, Changes, lacks, list_differing
from jaxga.kernels.language import Scratch, compiled, record, whole, zeros

_OTHER, _COPIES, _NEXT = range(3)


@record
class Frequencies(NamedTuple):
    """Each city has a chain of entries, one for each of its edges that some member has had."""

    first_entry: HostArray
    entries: HostArray
    """Row 0 ends every chain. Its `_NEXT` holds the last row in use."""
    directed: bool
    terms: HostArray
    """What an edge adds to the entropy, by its copies."""
    changed: HostArray
    """Room for the entries of a child's changes."""

    def entry_of(self, tail: int, head: int, make: bool) -> int:
        if not self.directed:
            tail, head = min(tail, head), max(tail, head)
        row = whole(self.first_entry[tail])
        while row and self.entries[row, _OTHER] != head:
            row = self.entries[row, _NEXT]
        if row or not make:
            return row
        self.entries[0, _NEXT] += 1
        row = self.entries[0, _NEXT]
        self.entries[row, _OTHER] = head
        self.entries[row, _NEXT] = self.first_entry[tail]
        self.first_entry[tail] = row
        return row

    def add(self, tail: int, head: int, copies: int) -> None:
        self.entries[self.entry_of(tail, head, True), _COPIES] += copies

    def accept(self, changes: Changes) -> None:
        for row in range(changes.used[0]):
            tail, head, sign = changes.change(row)
            self.add(tail, head, sign)

    def entropy_loss(self, changes: Changes) -> float:
        """If one member changed so. An edge may be cut and joined again, so the changes are made, and taken back."""
        loss = 0.0
        for row in range(changes.used[0]):
            tail, head, sign = changes.change(row)
            entry = self.entry_of(tail, head, False)
            copies = self.entries[entry, _COPIES]
            # An edge without an entry has no copy, or the one that an earlier merge has made.
            loss += self.terms[copies] - self.terms[copies + sign] if entry else -sign * self.terms[1]
            self.entries[entry, _COPIES] += sign
            self.changed[row] = entry
        for row in range(changes.used[0]):
            self.entries[self.changed[row], _COPIES] -= changes.edges[row, 2]
        return loss


@compiled
def count_edges(scratch: Scratch, links: HostArray, directed: bool) -> Frequencies:
    """Members share most edges. So each is compared with the one before, and what differs holds for all the rest."""
    members, size, _ = links.shape
    terms = zeros(scratch, members + 1, np.float64)
    for copies in range(1, members + 1):
        terms[copies] = -copies / members * math.log(copies / members)
    # A member has `size` edges, and the changes that replace it join at most twice as many.
    entries = zeros(scratch, (1 + 3 * members * size, 3), np.int32)
    frequencies = Frequencies(
        zeros(scratch, size, np.int32), entries, directed, terms, zeros(scratch, 4 * size, np.int32)
    )

    for city in range(size):
        frequencies.add(city, whole(links[0, city, AFTER]), members)
    differing = zeros(scratch, size, np.int32)
    for member in range(1, members):
        now = links[member]
        before = links[member - 1]
        for index in range(list_differing(now, before, directed, differing)):
            city = whole(differing[index])
            if lacks(before, city, AFTER, now[city, AFTER], directed):
                frequencies.add(city, whole(now[city, AFTER]), members - member)
            if lacks(now, city, AFTER, before[city, AFTER], directed):
                frequencies.add(city, whole(before[city, AFTER]), member - members)
    return frequencies
