"""Tests of whether settings differ."""

import dataclasses
import itertools
import warnings
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

from jaxga.analysis.result import Result
from jaxga.analysis.statistics import costs_of, mean_interval, setting_names, table_of
from jaxga.errors import InputError, check_choice, check_number, suggestion

TESTS = ("mann-whitney", "welch", "z")
METRICS = ("best_value", "evaluations_to_target")
MAX_PAIRS = 20_000


@dataclasses.dataclass(frozen=True)
class Comparison:
    """What `compare` found.

    Attributes:
        pairs: A row for each pair of settings on each problem. `effect` is the probability that a run of
            `first` beats one of `second`, ties counting half (Vargha and Delaney's A). `better` names
            the winner where `p_holm` is below alpha.
        ranks: With several problems, each setting's mean rank by its median on them; 1 is best.
        friedman_p: The p-value of Friedman's test on those ranks. It needs three settings.
    """

    pairs: pd.DataFrame
    ranks: pd.Series | None
    friedman_p: float | None

    def __repr__(self) -> str:
        ranks = (
            "" if self.ranks is None else f"\n\nMean ranks (Friedman p = {self.friedman_p}):\n{self.ranks.to_string()}"
        )
        return self.pairs.to_string() + ranks

    def _repr_html_(self) -> str:
        return self.pairs.to_html(max_rows=40) + ("" if self.ranks is None else self.ranks.to_frame().to_html())


def holm(p: np.ndarray) -> np.ndarray:
    """Holm's step-down adjustment. A test that could not be made stays NaN, and still counts."""
    order, adjusted = np.argsort(p), np.empty(len(p))
    adjusted[order] = np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1)
    return adjusted


def _test(first: np.ndarray, second: np.ndarray, test: str) -> dict[str, float]:
    if not len(first) or not len(second):
        return {"statistic": np.nan, "p": np.nan, "effect": np.nan, "lead": 0}
    ranks = stats.rankdata(np.concatenate([first, second]))
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):
        statistic, p = stats.mannwhitneyu(ranks[: len(first)], ranks[len(first) :])
        effect = 1 - statistic / (len(first) * len(second))
        lead = effect - 0.5
        if test != "mann-whitney":
            (mean_a, sd_a, _), (mean_b, sd_b, _) = mean_interval(first), mean_interval(second)
            scale, lead = max(sd_a, sd_b) or 1.0, mean_b - mean_a
            statistic, p = stats.ttest_ind_from_stats(
                -lead / scale, sd_a / scale, len(first), 0, sd_b / scale, len(second), equal_var=False
            )
            p = 2 * stats.norm.sf(abs(statistic)) if test == "z" else p
    same = np.ptp(ranks) == 0 and np.isfinite(first[0])
    return {"statistic": statistic, "p": 1.0 if same else p, "effect": effect, "lead": lead}


def compare(
    result: Result, *, test: str = "mann-whitney", baseline: Any = None, metric: str = "best_value", alpha: float = 0.05
) -> Comparison:
    """Test each pair of settings on each problem, two-sided, with Holm's correction over all the tests.

    Args:
        test: "mann-whitney", "welch", or "z" (Welch's statistic against the normal distribution).
            Failed and infeasible runs rank last in the first; the others then give NaN.
        baseline: Compare only with this setting: its name in `pairs`, or a dict of its coordinates.
        metric: "best_value", or "evaluations_to_target", where a miss ranks last.
        alpha: The level at which `better` names a winner.
    """
    if not isinstance(result, Result):
        raise InputError("compare takes one Result. To compare algorithms, sweep a dict of them.")
    check_choice("test", test, TESTS)
    check_choice("metric", metric, METRICS)
    check_number("alpha", alpha, 0, 1)
    dataset = result.dataset
    problems = {p: dataset.sel(problem=p) for p in dataset.indexes.get("problem", ())} or {None: dataset}
    example = next(iter(problems.values()))
    names = setting_names(example)
    if len(names) < 2:
        raise InputError("compare needs at least two settings or algorithms.")
    count = len(problems) * (len(names) - 1 if baseline is not None else len(names) * (len(names) - 1) // 2)
    if count > MAX_PAIRS:
        raise InputError(
            f"That is {count:,} tests; the limit is {MAX_PAIRS:,}. Give a baseline, or select fewer settings."
        )
    base = None if baseline is None else _place(baseline, example, names)
    pairs = (
        list(itertools.combinations(range(len(names)), 2))
        if base is None
        else [(i, base) for i in range(len(names)) if i != base]
    )

    rows, medians = [], []
    for problem, part in problems.items():
        samples = [row[~np.isnan(row)] for row in costs_of(part, metric)]
        medians.append([np.median(sample) if len(sample) else np.inf for sample in samples])
        for i, j in pairs:
            row = {} if problem is None else {"problem": problem}
            row |= {
                "first": names[i],
                "second": names[j],
                "runs_first": len(samples[i]),
                "runs_second": len(samples[j]),
            }
            row |= {"unusable_first": np.isinf(samples[i]).sum(), "unusable_second": np.isinf(samples[j]).sum()}
            rows.append(row | _test(samples[i], samples[j], test))
    table = pd.DataFrame(rows)
    table.insert(table.columns.get_loc("p") + 1, "p_holm", holm(table["p"].to_numpy(float)))
    table["better"] = np.where(
        table["p_holm"] < alpha, np.where(table.pop("lead") > 0, table["first"], table["second"]), ""
    )
    if len(problems) < 2:
        return Comparison(table, None, None)
    ranks = stats.rankdata(medians, axis=1)
    friedman = (
        None if len(names) < 3 else 1.0 if np.ptp(ranks) == 0 else float(stats.friedmanchisquare(*ranks.T).pvalue)
    )
    return Comparison(table, pd.Series(ranks.mean(0), names, name="mean_rank").sort_values(), friedman)


def _place(baseline: Any, dataset: xr.Dataset, names: list[str]) -> int:
    if isinstance(baseline, dict):
        matches = np.ones(len(names), bool)
        for name, value in baseline.items():
            matches &= name in dataset.coords and table_of(dataset, name)[:, 0] == value
        if matches.sum() != 1:
            raise InputError(f"baseline={baseline!r} matches {matches.sum()} settings; it must match one.")
        return int(matches.argmax())
    if baseline not in names:
        raise InputError(f"There is no setting named {baseline!r}. {suggestion(baseline, names[:50])}")
    return names.index(baseline)
