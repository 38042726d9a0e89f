"""Random numbers for loops that cannot know beforehand how many they need: SplitMix64 (Steele et al. 2014)."""

from typing import NamedTuple

import numpy as np

from jaxga.aliases import HostArray
from jaxga.kernels.language import Scratch, compiled, record, zeros

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_FACTOR = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_FACTOR = np.uint64(0x94D049BB133111EB)


@record
class Chance(NamedTuple):
    counter: HostArray

    def word(self) -> np.uint64:
        """32 fair bits."""
        self.counter[0] += _STEP
        mixed = self.counter[0]
        mixed = (mixed ^ (mixed >> np.uint64(30))) * _FIRST_FACTOR
        mixed = (mixed ^ (mixed >> np.uint64(27))) * _SECOND_FACTOR
        return mixed >> np.uint64(32)

    def below(self, limit: int) -> int:
        return int(np.int64((self.word() * np.uint64(limit)) >> np.uint64(32)))

    def uniform(self) -> float:
        """In [0, 1)."""
        return float(self.word()) * 2.0**-32

    def shuffle(self, vector: HostArray) -> None:
        for last in range(len(vector) - 1, 0, -1):
            other = self.below(last + 1)
            vector[last], vector[other] = vector[other], vector[last]


@compiled
def seeded(scratch: Scratch, seed: HostArray) -> Chance:
    """`seed` is two random words."""
    counter = zeros(scratch, 1, np.uint64)
    counter[0] = (np.uint64(seed[0]) << np.uint64(32)) | np.uint64(seed[1])
    return Chance(counter)
