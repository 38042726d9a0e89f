"""Tests of whether the settings of a dataset differ."""

import dataclasses
import itertools
import warnings
from html import escape

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from jaxga.aliases import HostArray
from jaxga.analysis import indicators, ranking
from jaxga.analysis.dataset import by_problem, has_fronts, has_target, setting_names, value_name
from jaxga.analysis.mean_ranks import MeanRanks
from jaxga.analysis.ranking import REACHED, UNUSABLE, VALUED, Standings
from jaxga.analysis.statistics import ALPHA, mean_interval
from jaxga.errors import InputError

TESTS = ("mann-whitney", "welch", "z")
MAX_PAIRS = 20_000

# What `compared` says of a pair.
BY_VALUE = "best value"
BY_EVALUATIONS = "evaluations to target"
BY_BOTH = "evaluations to target, then best value"


@dataclasses.dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        pairs: A row for each pair of settings on each problem. `effect` is the probability that a run of
            `first` beats one of `second`, ties counting half (Vargha and Delaney's A). `better` names
            the winner where `p_holm` is below alpha. `compared` says what the pair's runs were ranked by.
        ranks: With several problems, each setting's mean rank by its median run on them; 1 is best.
        friedman_p: The p-value of Friedman's test on those ranks. It needs three settings.
        notes: Sentences on how the runs were ranked, and on what was left out.
        critical_difference: Two mean ranks that are further apart differ at the level alpha, by Nemenyi's test or
            for two settings the sign test.
    """

    pairs: pd.DataFrame
    ranks: pd.Series | None
    friedman_p: float | None
    notes: tuple[str, ...] = ()
    critical_difference: float | None = None

    def __repr__(self) -> str:
        parts = [self.pairs.to_string()]
        if self.ranks is not None:
            test = "" if self.friedman_p is None else f" (Friedman p = {self.friedman_p:.3g})"
            parts.append(f"Mean ranks{test}:\n{self.ranks.to_string()}")
        if self.critical_difference is not None:
            parts.append(f"Critical difference: {self.critical_difference:.3g}")
        return "\n\n".join([*parts, *self.notes])

    def _repr_html_(self) -> str:
        ranks = "" if self.ranks is None else self.ranks.to_frame().to_html()
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return self.pairs.to_html(max_rows=40) + ranks + notes


@dataclasses.dataclass(frozen=True)
class _Verdict:
    statistic: float = np.nan
    p: float = np.nan
    effect: float = np.nan
    first_leads: bool = False


def holm(p: HostArray) -> HostArray:
    """Holm's step-down adjustment. A test that could not be made stays NaN, and still counts."""
    order = np.argsort(p)
    tests_left = np.arange(len(p), 0, -1)
    adjusted = np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * tests_left), 1)
    return adjusted


def compare_settings(
    dataset: xr.Dataset,
    *,
    test: str = "mann-whitney",
    metric: str = "best_value",
    alpha: float = ALPHA,
    baseline: int | None = None,
    against_best: bool = False,
) -> Comparison:
    """Test all pairs of settings; or each against the row `baseline`, or against the best on each problem."""
    parts = by_problem(dataset)
    names = setting_names(next(iter(parts.values())))
    if len(names) < 2:
        raise InputError("compare needs at least two settings or algorithms.")
    standings = _standings_by_problem(parts, metric)
    _check_size(len(standings), len(names), all_pairs=baseline is None and not against_best)

    tables = []
    for problem, standing in standings.items():
        second = ranking.best_setting(standing, metric) if against_best else baseline
        table = _test_pairs(standing, names, _pairs(len(names), second), test, metric)
        if problem is not None:
            table.insert(0, "problem", problem)
        tables.append(table)
    pairs = _corrected(pd.concat(tables, ignore_index=True), alpha)

    notes = _notes_on_targets(pairs, test, metric)
    if has_fronts(dataset):
        pairs["compared"] = value_name(dataset)
        notes += indicators.notes(dataset)
    if untargeted := [str(problem) for problem in parts if problem not in standings]:
        notes.append(f"Left out, for want of a target: {', '.join(untargeted)}.")
    return _with_mean_ranks(Comparison(pairs, None, None, tuple(notes)), standings, names, alpha)


def p_values_against(standings: Standings, leader: int) -> HostArray:
    """Those of Mann and Whitney's test for each of the other settings, with Holm's correction."""
    second = standings.of_setting(leader)
    others = (standings.of_setting(row) for row in range(len(standings.tier)) if row != leader)
    return holm(np.array([_test(first, second, "mann-whitney").p for first in others]))


def could_reject(runs: int, tests: int, alpha: float) -> bool:
    """Whether a setting that loses with every run would be significantly worse, after Holm's correction."""
    return _mann_whitney(np.arange(runs), runs + np.arange(runs)).p * tests < alpha


def _standings_by_problem(parts: dict[str | None, xr.Dataset], metric: str) -> dict[str | None, Standings]:
    if metric == "evaluations_to_target":
        # If no problem has a target, all stay, and the ranking refuses them.
        parts = {problem: part for problem, part in parts.items() if has_target(part)} or parts
    return {problem: ranking.standings_of(part, metric) for problem, part in parts.items()}


def _check_size(problems: int, settings: int, *, all_pairs: bool) -> None:
    count = problems * (settings * (settings - 1) // 2 if all_pairs else settings - 1)
    if count > MAX_PAIRS:
        raise InputError(
            f"That is {count:,} tests; the limit is {MAX_PAIRS:,}. Give a baseline, or select fewer settings."
        )


def _pairs(settings: int, second: int | None) -> list[tuple[int, int]]:
    if second is None:
        return list(itertools.combinations(range(settings), 2))
    return [(first, second) for first in range(settings) if first != second]


def _test_pairs(
    standings: Standings, names: list[str], pairs: list[tuple[int, int]], test: str, metric: str
) -> pd.DataFrame:
    """A row for each pair on one problem. `better` names the leader, however slight its lead."""
    samples = [standings.of_setting(row) for row in range(len(names))]
    rows = []
    for i, j in pairs:
        first, second = samples[i], samples[j]
        verdict = _test(first, second, test)
        rows.append(
            {
                "first": names[i],
                "second": names[j],
                "runs_first": len(first.tier),
                "runs_second": len(second.tier),
                "unusable_first": (first.tier == UNUSABLE).sum(),
                "unusable_second": (second.tier == UNUSABLE).sum(),
                "statistic": verdict.statistic,
                "p": verdict.p,
                "effect": verdict.effect,
                "better": names[i] if verdict.first_leads else names[j],
                "compared": _basis(first, second) if metric == "best_value" else BY_EVALUATIONS,
            }
        )
    return pd.DataFrame(rows)


def _basis(first: Standings, second: Standings) -> str:
    tiers = np.concatenate([first.tier, second.tier])
    if REACHED not in tiers:
        return BY_VALUE
    return BY_BOTH if VALUED in tiers else BY_EVALUATIONS


def _test(first: Standings, second: Standings, test: str) -> _Verdict:
    if not len(first.tier) or not len(second.tier):
        return _Verdict()
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        verdict = _mann_whitney(first.place, second.place)
        if test != "mann-whitney":
            verdict = dataclasses.replace(_test_of_means(first, second, test), effect=verdict.effect)
    # Samples without any spread have no statistic, but they plainly do not differ.
    all_tie = np.ptp(np.concatenate([first.place, second.place])) == 0
    return dataclasses.replace(verdict, p=1.0) if all_tie and first.tier[0] != UNUSABLE else verdict


def _mann_whitney(first: HostArray, second: HostArray) -> _Verdict:
    statistic, p = stats.mannwhitneyu(first, second)
    effect = 1 - statistic / (len(first) * len(second))
    return _Verdict(statistic, p, effect, first_leads=effect > 0.5)


def _test_of_means(first: Standings, second: Standings, test: str) -> _Verdict:
    """Welch's statistic, where all runs have a finite score in one unit."""
    if _basis(first, second) == BY_BOTH or np.isinf(first.score).any() or np.isinf(second.score).any():
        return _Verdict()
    first_mean, first_deviation, _ = mean_interval(first.score)
    second_mean, second_deviation, _ = mean_interval(second.score)
    scale = max(first_deviation, second_deviation) or 1.0  # SciPy squares the deviations, and tiny ones underflow.
    statistic, p = stats.ttest_ind_from_stats(
        mean1=(first_mean - second_mean) / scale,
        std1=first_deviation / scale,
        nobs1=len(first.score),
        mean2=0,
        std2=second_deviation / scale,
        nobs2=len(second.score),
        equal_var=False,
    )
    if test == "z":
        p = 2 * stats.norm.sf(abs(statistic))
    return _Verdict(statistic, p, first_leads=bool(first_mean < second_mean))


def _corrected(pairs: pd.DataFrame, alpha: float) -> pd.DataFrame:
    """The table with Holm's p-values, and with a winner only where they allow one."""
    pairs.insert(pairs.columns.get_loc("p") + 1, "p_holm", holm(pairs["p"].to_numpy(float)))
    return pairs.assign(better=np.where(pairs["p_holm"] < alpha, pairs["better"], ""))


def _notes_on_targets(pairs: pd.DataFrame, test: str, metric: str) -> list[str]:
    if metric == "evaluations_to_target":
        return ["Runs rank by their evaluations to the target, and those that missed it last."]
    notes = []
    if (pairs["compared"] != BY_VALUE).any():
        notes.append("Runs that reached the target rank first, by their evaluations; the others by their best value.")
    if test != "mann-whitney" and (pairs["compared"] == BY_BOTH).any():
        notes.append(
            "Where only some of a pair's runs reached the target, they have no mean and p is NaN. "
            'Use test="mann-whitney".'
        )
    return notes


def _with_mean_ranks(
    found: Comparison, standings: dict[str | None, Standings], names: list[str], alpha: float
) -> Comparison:
    if len(standings) < 2:
        return found
    ranks = MeanRanks.of(standings.values())
    if ranks is None:
        return dataclasses.replace(found, notes=(*found.notes, "Too few runs have finished for mean ranks."))
    if ranks.ranks.shape != (len(names), len(standings)):
        note = (
            f"For want of finished runs, the mean ranks cover {len(ranks.rows)} settings on {ranks.problems} problems."
        )
        found = dataclasses.replace(found, notes=(*found.notes, note))
    return dataclasses.replace(
        found,
        ranks=pd.Series(ranks.means, pd.Index(names)[ranks.rows], name="mean_rank"),
        friedman_p=ranks.friedman_p(),
        critical_difference=ranks.critical_difference(alpha),
    )
