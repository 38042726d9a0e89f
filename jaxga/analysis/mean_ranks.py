"""Settings over several problems: their mean ranks, and how far apart those must be to matter (Demšar 2006)."""

import dataclasses
from collections.abc import Collection

import numpy as np
import xarray as xr

from jaxga.aliases import HostArray
from jaxga.analysis.dataset import by_problem
from jaxga.analysis.ranking import Standings, ranks_by_median, standings_of
from jaxga.analysis.statistics import ALPHA


@dataclasses.dataclass(frozen=True)
class MeanRanks:
    rows: HostArray
    """The settings that have run, best first."""
    ranks: HostArray
    """Those settings by the problems that all of them have run on."""

    @classmethod
    def of(cls, standings: Collection[Standings]) -> "MeanRanks | None":
        """None without a full table of two by two: a setting that has not run on a problem is not the worst on it."""
        has_runs = np.array([standing.finished.any(1) for standing in standings])
        settings = np.flatnonzero(has_runs.any(0))
        problems = has_runs[:, settings].all(1)
        if problems.sum() < 2 or len(settings) < 2:
            return None
        ranks = np.array([ranks_by_median(standing) for standing in standings])[problems][:, settings].T
        order = np.argsort(ranks.mean(1), kind="stable")
        return cls(settings[order], ranks[order])

    @property
    def means(self) -> HostArray:
        return self.ranks.mean(1)

    @property
    def problems(self) -> int:
        return self.ranks.shape[1]

    def friedman_p(self) -> float | None:
        from scipy import stats  # SciPy is slow to import.

        if len(self.rows) < 3:
            return None
        return 1.0 if np.ptp(self.ranks) == 0 else float(stats.friedmanchisquare(*self.ranks).pvalue)

    def critical_difference(self, alpha: float = ALPHA) -> float:
        """Two mean ranks that are further apart differ significantly, by Nemenyi's test or for two the sign test."""
        from scipy import stats

        settings = len(self.rows)
        if settings == 2:  # Nemenyi's approximation would accept four wins of four, whose p is 0.125.
            return (_decisive_lead(self.problems, alpha) - 0.5) / self.problems
        quantile = stats.studentized_range.ppf(1 - alpha, settings, np.inf)
        return float(quantile * np.sqrt(settings * (settings + 1) / (12 * self.problems)))


def _decisive_lead(problems: int, alpha: float) -> int:
    """The least wins less losses that are significant, however many of the problems are ties."""
    from scipy import stats

    decided = np.arange(problems + 1)
    most_wins_by_chance = stats.binom.isf(alpha / 2, decided, 0.5)
    return int((2 * most_wins_by_chance - decided).max()) + 1


def mean_ranks_of(dataset: xr.Dataset) -> MeanRanks | None:
    return MeanRanks.of([standings_of(part) for part in by_problem(dataset).values()])
