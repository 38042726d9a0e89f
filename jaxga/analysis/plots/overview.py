"""Plots that sum up a sweep, over all its problems."""

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from jaxga.aliases import HostArray, UserValue
from jaxga.analysis import importance as importances
from jaxga.analysis import ranking
from jaxga.analysis import targets as ladders
from jaxga.analysis.dataset import by_problem, has_target
from jaxga.analysis.mean_ranks import mean_ranks_of
from jaxga.analysis.plots import style
from jaxga.analysis.plots.content import MAX_CURVES, begun, plotted_names, shown_settings, title_for_the_best
from jaxga.analysis.statistics import mean_interval
from jaxga.errors import InputError, check_number

MOST_TARGETS = 1000


def ecdf(dataset: xr.Dataset, targets: UserValue, ax: Axes | None) -> Axes:
    parts = list(by_problem(begun(dataset)).values())
    is_to_own_target = targets is None and len(parts) == 1 and has_target(parts[0])
    values = [] if is_to_own_target else [_targets(part, targets, len(parts)) for part in parts]

    ax = style.given_or_new(ax)
    shown = shown_settings(dataset, ax)
    rows = np.array([setting.row for setting in shown])
    if is_to_own_target:
        times = [ladders.times_to_own_target(parts[0], rows)]
    else:
        times = [ladders.times_to(part, rows, own) for part, own in zip(parts, values, strict=True)]
    hits = np.concatenate([own[np.isfinite(own)] for of_problem in times for own in of_problem])
    ends = np.array([min(hits, default=1), int(dataset["evaluations"].max())])

    handles: list[Artist] = []
    for setting, of_problems in zip(shown, zip(*times, strict=True), strict=True):
        steps, shares = _shares_reached(of_problems, ends)
        handles += ax.step(steps, shares, where="post", color=setting.color, ls=setting.linestyle, label=setting.label)
    if ends[1] >= 10_000:
        style.in_thousands(ax.xaxis)
    style.fit_scale(ax, ends, "x")
    what = "runs that reached the target" if is_to_own_target else "targets reached"
    ax.set(ylim=(-0.02, 1.02), xlabel="Evaluations", ylabel=f"Share of {what}")
    style.legend(ax, handles if len(handles) > 1 else [], plotted_names(dataset).heading)
    return ax


def _targets(part: xr.Dataset, given: UserValue, problems: int) -> HostArray:
    if given is None or np.ndim(given) == 0:
        count = ladders.USUAL_COUNT if given is None else given
        return ladders.ladder(part, check_number("The number of targets", count, 1, MOST_TARGETS, whole=True))
    if problems > 1 or not len(given):
        raise InputError("targets must be a count, or for one problem a list of values.")
    return np.array([check_number("A target", value) for value in given], float)


def _shares_reached(of_problems: tuple[HostArray, ...], ends: HostArray) -> tuple[HostArray, HostArray]:
    """A curve's corners. Every problem weighs the same, however many of its runs have finished."""
    times = np.concatenate(of_problems)
    weights = np.concatenate([np.ones(len(own)) / max(len(own), 1) for own in of_problems]) / len(of_problems)
    order = np.argsort(times)[: np.isfinite(times).sum()]
    shares = np.append(0, np.cumsum(weights[order]))
    return np.hstack([ends[0], times[order], ends[1]]), np.append(shares, shares[-1])


def ranks(dataset: xr.Dataset, ax: Axes | None) -> Axes:
    found = mean_ranks_of(dataset)
    if found is None:
        raise InputError("plot.ranks needs at least two settings, with finished runs on at least two problems.")
    heading, names = plotted_names(dataset)
    means = found.means[:MAX_CURVES]
    difference = found.critical_difference()

    ax = style.given_or_new(ax)
    title_for_the_best(ax, len(found.rows))
    ax.axvspan(means[0] - difference / 2, means[0] + difference / 2, color=style.COLORS[0], alpha=0.1, linewidth=0)
    for place, mean in enumerate(means):
        color = style.COLORS[-1] if mean - means[0] > difference else style.COLORS[0]
        ax.errorbar(mean, place, xerr=difference / 2, fmt="o", color=color, capsize=3)
    ax.set_xlabel(f"Mean rank over {found.problems:,} problems (1 is best)\nCritical difference: {difference:.2f}")
    ax.set_xlim(max(ax.get_xlim()[0], 1 - 0.05 * len(found.rows)), min(ax.get_xlim()[1], 1.05 * len(found.rows)))
    style.name_rows(ax, [style.literal(names[row]) for row in found.rows[:MAX_CURVES]], heading)
    return ax


def scores(dataset: xr.Dataset, order: HostArray, ax: Axes | None) -> Axes:
    """The share of all runs that the first settings in this order beat, over all problems."""
    heading, names = plotted_names(dataset)
    rows = order[:MAX_CURVES]
    means, _, half_widths = mean_interval(ranking.scores_of(dataset)[rows].mean(1))

    ax = style.given_or_new(ax)
    title_for_the_best(ax, len(order))
    ax.errorbar(means, range(len(rows)), xerr=_bars(means, half_widths), fmt="o", color=style.COLORS[0], capsize=3)
    ax.set_xlabel("Runs beaten (mean, 95%)")
    style.in_percent(ax.xaxis)
    style.name_rows(ax, [style.literal(names[row]) for row in rows], heading)
    return ax


def _bars(shares: HostArray, half_widths: HostArray) -> HostArray:
    """How far each interval reaches down and up, within 0 and 1."""
    return np.minimum(np.nan_to_num(half_widths), [shares, 1 - shares])


def _has_one_seed(dataset: xr.Dataset) -> bool:
    return int(importances.common_seeds(dataset).sum()) == 1


def importance(dataset: xr.Dataset, ax: Axes | None) -> Axes:
    shares = importances.importances(dataset)
    if shares.isna().all():
        raise InputError(importances.TOO_FEW)
    ax = style.given_or_new(ax)
    ax.barh(range(len(shares)), shares, color=style.COLORS[0])
    style.in_percent(ax.xaxis)
    ax.set(xlabel="Share of the variance in rank" + " (one seed)" * _has_one_seed(dataset), xlim=(0, None))
    style.name_rows(ax, list(map(style.literal, shares.index)))
    return ax


def marginal(dataset: xr.Dataset, field: str, ax: Axes | None) -> Axes:
    found = importances.marginal(dataset, field)
    bars = _bars(found.means, found.half_widths)
    ax = style.given_or_new(ax)
    if found.places is None:  # Names read best one below the other.
        ax.errorbar(found.means, range(len(found.means)), xerr=bars, fmt="o", color=style.COLORS[0], capsize=3)
        style.name_rows(ax, list(map(style.literal, found.labels)))
    else:
        ax.errorbar(found.places, found.means, yerr=bars, fmt="o-", color=style.COLORS[0], capsize=3)
        style.fit_scale(ax, found.places, "x")
    field_axis, score_axis = (ax.yaxis, ax.xaxis) if found.places is None else (ax.xaxis, ax.yaxis)
    field_axis.set_label_text(style.literal(field))
    score_axis.set_label_text(f"Runs beaten ({'one seed' if _has_one_seed(dataset) else 'mean, 95%'})")
    style.in_percent(score_axis)
    return ax
