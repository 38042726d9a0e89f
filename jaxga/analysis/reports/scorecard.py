"""The settings on one problem, best first, with what a reader needs to choose among them."""

import dataclasses
import warnings

import numpy as np
import xarray as xr

from jaxga.aliases import HostArray
from jaxga.analysis import ranking, significance
from jaxga.analysis.dataset import has_fronts, has_target, outcomes_of, problems_of, table_of, value_name
from jaxga.analysis.names import listing, short_names
from jaxga.analysis.routes import parts_by_name
from jaxga.analysis.statistics import ALPHA, mean_interval
from jaxga.analysis.summary import summarize

FEW_RUNS = 5


@dataclasses.dataclass(frozen=True)
class Entry:
    """One setting. What is not known is NaN."""

    row: int
    name: str
    label: str
    """Its name under the scorecard's heading."""
    runs: int
    """Those that have finished."""
    valued: int
    """Of those, the ones with a feasible value. Only they count in the next four."""
    mean: float
    half_width: float
    median: float
    best: float
    successes: int
    ert: float
    """Infinite if no run reached the target."""
    ert_half_width: float
    effect: float
    """The probability that one of its runs beats one of the leader's."""
    p: float
    """Against the leader, with Holm's correction over the problem's settings."""
    is_top: bool
    """Whether it leads, or cannot be told from the leader."""


@dataclasses.dataclass(frozen=True)
class Scorecard:
    problem: str
    heading: str
    """The paths whose values the labels give, if they do."""
    value: str
    """What its values are: best values, or hypervolumes."""
    maximize: bool
    has_target: bool
    entries: list[Entry]

    @property
    def leader(self) -> Entry:
        return self.entries[0]

    @property
    def is_tested(self) -> bool:
        return any(not np.isnan(entry.p) for entry in self.entries)

    @property
    def is_lopsided(self) -> bool:
        """Whether most settings have far fewer runs than some, as after a race. The luckiest of those would lead.

        One setting may have more, such as a winner's fresh runs, if the rest have more than a few.
        """
        runs = sorted(entry.runs for entry in self.entries if entry.runs)
        if len(runs) < 2:
            return False
        usual = float(np.median(runs))
        return 2 * usual <= runs[-1 if usual < FEW_RUNS else -2]

    @property
    def has_successes(self) -> bool:
        return any(entry.successes for entry in self.entries)

    @property
    def shows_values(self) -> bool:
        """A run that stops at the target has a value that only tells how far it overshot."""
        return not self.has_successes or any(entry.successes < entry.runs for entry in self.entries)

    def stands_out(self, entry: Entry) -> bool:
        """Whether a table marks it."""
        return entry.is_top and sum(other.runs > 0 for other in self.entries) > 1 and not self.is_lopsided


def scorecards(dataset: xr.Dataset) -> list[Scorecard]:
    return [_scorecard(part) for part in parts_by_name(dataset).values()]


def _scorecard(part: xr.Dataset) -> Scorecard:
    standings = ranking.standings_of(part)
    order = ranking.best_first(standings, "best_value")
    effects, p_values = _against(standings, order[0])
    summary = summarize(part)
    valued = outcomes_of(part).usable.sum(1)
    successes, erts, ert_half_widths = _running_times(part)

    heading, labels = listing(part)
    is_tested = ~np.isnan(p_values)
    is_behind = np.where(is_tested, (p_values < ALPHA) & (effects < 0.5), effects < 0.5)
    columns = {
        "row": np.arange(len(order)),
        "name": np.array(short_names(part), object),
        "label": np.array(labels, object),
        "runs": summary["runs"].to_numpy(),
        "valued": valued,
        "mean": summary["mean"].to_numpy(),
        "half_width": mean_interval(np.where(outcomes_of(part).usable, table_of(part, "best_value"), np.nan))[2],
        "median": summary["median"].to_numpy(),
        "best": summary["best"].to_numpy(),
        "successes": successes,
        "ert": erts,
        "ert_half_width": ert_half_widths,
        "effect": effects,
        "p": p_values,
        "is_top": ~is_behind & (valued > 0),
    }
    entries = [Entry(**{name: column.item(row) for name, column in columns.items()}) for row in order]
    (problem,) = problems_of(part)
    value = value_name(part) if has_fronts(part) else "best value"
    return Scorecard(problem, heading, value, bool(part["maximize"]), has_target(part), entries)


def _against(standings: ranking.Standings, leader: int) -> tuple[HostArray, HostArray]:
    """Each setting's effect and corrected p-value. Single runs, and too many settings, are not tested."""
    settings = len(standings.tier)
    others = np.arange(settings) != leader
    ahead = np.sort(standings.of_setting(leader).place)
    # Of the leader's runs, those that are worse than a run count 1, and those level with it a half.
    beaten = len(ahead) - sum(np.searchsorted(ahead, standings.place, side) for side in ("left", "right")) / 2
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        effects = np.nanmean(np.where(standings.finished, beaten, np.nan), 1) / len(ahead)

    p_values = np.full(settings, np.nan)
    if len(ahead) > 1 and 1 < settings <= significance.MAX_PAIRS:
        p_values[others] = significance.p_values_against(standings, leader)
    return np.where(others, effects, np.nan), p_values


def _running_times(part: xr.Dataset) -> tuple[HostArray, HostArray, HostArray]:
    """Successes, and the expected running time with the half width of a ratio's interval (Cochran 1977)."""
    finished = outcomes_of(part).finished
    reached = table_of(part, "reached_target") & finished & has_target(part)
    spent = np.where(finished, table_of(part, "evaluations"), np.nan)
    successes = reached.sum(1)
    with np.errstate(divide="ignore", invalid="ignore"):
        erts = np.nansum(spent, 1) / successes
        half_widths = mean_interval(spent - erts[:, None] * reached)[2] * finished.sum(1) / successes
    return successes, erts, half_widths
