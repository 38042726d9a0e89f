"""The rules of a race among settings: which seeds each round adds, and who goes on to the next.

A setting leaves when it is clearly behind the leader (Gupta 1965, on ranks as in Birattari et al. 2002), or when the
budget has room only for better ones (Karnin, Koren and Somekh 2013).
"""

import dataclasses
import itertools
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from jaxga.aliases import HostArray
from jaxga.analysis.dataset import first_problem
from jaxga.analysis.names import short_names

ALPHA = 0.05
"""About the chance that the tests of a whole race drop a setting that is as good as any."""
FEWEST_TESTED_RUNS = 4
"""With fewer runs of each, two equal settings that either succeed or fail would too often look different."""
USUAL_SHARE = 0.1
FEWEST_SETTINGS = 30
FEWEST_SEEDS = 3
"""By default a race may spend at least what a sweep with so many settings, or with so many seeds, would."""

WINNER = "winner"
FINALIST = "finalist"
BEHIND = "behind"
OVER_BUDGET = "budget"


class Outcome(NamedTuple):
    """What a report needs of a finished race."""

    race: xr.Dataset
    fresh: xr.Dataset
    standings: pd.DataFrame
    evaluations: int
    share: float

    @property
    def winner(self) -> str:
        return short_names(first_problem(self.race))[int(self.standings.index[0])]


def usual_share(settings: int, seeds: int) -> float:
    return min(max(USUAL_SHARE, FEWEST_SETTINGS / settings, FEWEST_SEEDS / seeds), 1.0)


def round_ends(seeds: int) -> list[int]:
    """The seeds that have been run after each round: 1, 2, 4 and so on, and last all of them."""
    doubling = itertools.takewhile(lambda count: count < seeds, (2**power for power in itertools.count()))
    return [*doubling, seeds]


def is_testable(problems: int, seeds: int) -> bool:
    return seeds > 1 and problems * seeds >= FEWEST_TESTED_RUNS


def clearly_behind(scores: HostArray, alpha: float = ALPHA) -> HostArray:
    """A mask of the settings that the leader beats, by one-sided t-tests with Bonferroni's correction.

    `scores` are settings by problems by seeds, and higher is better.
    """
    from scipy import special  # SciPy is slow to import.

    settings, problems, seeds = scores.shape
    if settings < 2 or not is_testable(problems, seeds):
        return np.zeros(settings, bool)
    means = scores.mean((1, 2))
    variances = scores.var(2, ddof=1).mean(1)
    leader = means.argmax()
    # A few runs may agree by chance, so no pair counts as steadier than the settings are on average.
    pair_variances = np.maximum((variances + variances[leader]) / 2, variances.mean())
    errors = np.sqrt(2 * pair_variances / (problems * seeds))
    quantile = special.stdtrit(settings * problems * (seeds - 1), 1 - alpha / (settings - 1))
    return means[leader] - means > quantile * errors + 1e-12


@dataclasses.dataclass
class Race:
    """Where a race stands. Its arrays have an entry for each setting."""

    ends: list[int]
    share: float
    """Of a full sweep's evaluations, which the race and the winner's fresh runs may take together."""
    fresh_seeds: int
    status: HostArray
    seeds: HostArray
    scores: HostArray
    """Among the settings of its last round."""
    spent: HostArray
    """Evaluations."""
    full_cost: float = 0
    """The evaluations that a full sweep would take, by the first round.

    Later rounds would bias it, since they run only the settings whose runs were lucky.
    """
    has_cut_a_tie: bool = False
    """Whether the budget has dropped a setting that was level with the leader."""

    @classmethod
    def of(cls, settings: int, seeds: int, fresh_seeds: int, share: float) -> "Race":
        status = np.full(settings, FINALIST, object)
        counts = np.zeros((2, settings), np.int64)
        return cls(round_ends(seeds), share, fresh_seeds, status, counts[0], np.zeros(settings), counts[1])

    @property
    def running(self) -> HostArray:
        """The numbers of the settings that are still in it. There are none once it has a winner."""
        return np.flatnonzero((self.status == FINALIST) & (WINNER not in self.status))

    @property
    def order(self) -> HostArray:
        """All settings, the winner first, and then by how far they came."""
        return np.lexsort((-self.scores, -self.seeds))

    def judge(self, scores: HostArray, evaluations: HostArray) -> None:
        """End a round. Both arrays have all the runs of those that are `running`: settings by problems by seeds."""
        running = self.running
        seeds = scores.shape[2]
        self.seeds[running] = seeds
        self.scores[running] = scores.mean((1, 2))
        self.spent[running] = evaluations.sum((1, 2))
        if seeds == self.ends[0]:
            self.full_cost = float(self.spent.sum() * self.ends[-1] / seeds)

        tested_rounds = sum(is_testable(scores.shape[1], end) for end in self.ends)
        self.status[running[clearly_behind(scores, ALPHA / max(tested_rounds, 1))]] = BEHIND
        best_first = self.order[self.status[self.order] == FINALIST]
        staying = len(best_first) if seeds == self.ends[-1] else self._affordable(best_first, seeds)
        self.status[best_first[staying:]] = OVER_BUDGET
        self.has_cut_a_tie |= bool((self.scores[best_first[staying:]] == self.scores[best_first[0]]).any())
        if staying == 1 or seeds == self.ends[-1]:
            self.status[best_first[0]] = WINNER

    def _affordable(self, best_first: HostArray, seeds: int) -> int:
        """How many of these can go on, if the rounds that are left share the budget evenly. At least the leader."""
        if self.share == 1:
            return len(best_first)
        later_ends = [end for end in self.ends if end > seeds]
        seed_costs = self.spent[best_first] / seeds
        left = self.share * self.full_cost - self.spent.sum() - self.fresh_seeds * seed_costs[0]
        if seed_costs.sum() * (self.ends[-1] - seeds) <= left:
            return len(best_first)
        round_costs = np.cumsum(seed_costs) * (later_ends[0] - seeds)
        return max(int((round_costs <= left / len(later_ends)).sum()), 1)
