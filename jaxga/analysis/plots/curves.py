"""Plots along the course of the runs."""

import dataclasses

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from jaxga.aliases import HostArray
from jaxga.analysis.dataset import history_of, records_of, setting_names, table_of, value_name
from jaxga.analysis.indicators import HYPERVOLUME
from jaxga.analysis.plots import style
from jaxga.analysis.plots.content import Shown, one_problem, plotted_names, shown_settings, value_axis
from jaxga.analysis.progress import recorded_bests, worst_value
from jaxga.errors import InputError, suggestion

UNEQUAL_LENGTHS = 4
_PHASES = {"injected_generations": "injecting", "local_generations": "local crossover", "restarts": "restart"}


@dataclasses.dataclass(frozen=True)
class _Band:
    """A setting's quartiles over its seeds, at each step."""

    setting: Shown
    steps: HostArray
    low: HostArray
    median: HostArray
    high: HostArray


def convergence(dataset: xr.Dataset, x: str, ax: Axes | None) -> Axes:
    data = one_problem(dataset)
    axis = value_axis(data)
    ax = style.given_or_new(ax)
    bands = _bands(data, ax, axis.positions(recorded_bests(data)), x)
    handles = _draw_bands(data, ax, bands, x, worst=float(axis.positions(np.array(worst_value(data)))))
    ax.set_ylabel(_of_seeds(axis.label, data))
    if bands and value_name(data) != HYPERVOLUME:  # A log scale would hide how that ends.
        style.fit_scale(ax, np.hstack([[band.low, band.high] for band in bands]))
    style.legend(ax, handles, plotted_names(data).heading)
    return ax


def diversity(dataset: xr.Dataset, signal: str, x: str, ax: Axes | None) -> Axes:
    data = one_problem(dataset)
    if f"history_{signal}" not in data:
        raise InputError(f"The history has no {signal!r}. {suggestion(signal, map(str, history_of(data)))}")
    ax = style.given_or_new(ax)
    handles = _draw_bands(data, ax, _bands(data, ax, records_of(data, signal).astype(float), x), x)
    if len(setting_names(data)) == 1:
        handles += _shade_phases(data, ax, x)
    label = "controlling measure" if signal == "measure" else style.literal(signal.replace("_", " "))
    ax.set_ylabel(_of_seeds(label, data))
    style.legend(ax, handles, plotted_names(data).heading)
    return ax


def _of_seeds(label: str, data: xr.Dataset) -> str:
    return f"{label}\n(median, quartiles)" if data.sizes["seed"] > 1 else label


def _begun_records(data: xr.Dataset, name: str, row: int) -> HostArray:
    """Seeds by records, for the setting's runs that have begun."""
    begun = table_of(data, "evaluations")[row] > 0
    return records_of(data, name)[row, begun]


def _bands(data: xr.Dataset, ax: Axes, records: HostArray, x: str) -> list[_Band]:
    if x not in ("evaluations", "generation"):
        raise InputError(f'x must be "evaluations" or "generation", not {x!r}.')
    bands = []
    for setting in shown_settings(data, ax):
        steps = _begun_records(data, x, setting.row)
        values = records[setting.row, table_of(data, "evaluations")[setting.row] > 0]
        if np.isnan(values).all():
            continue
        longest_run = np.argmax(steps[:, -1])
        grid = np.unique(steps[longest_run])
        # Each run holds its latest record, so a band never shows what a run had not yet reached.
        latest = np.array([np.searchsorted(own, grid, "right") - 1 for own in steps])
        held = np.take_along_axis(values, np.maximum(latest, 0), 1)
        low, high = np.quantile(held, [0.25, 0.75], 0, method="nearest")  # Nothing lies between infinite values.
        with np.errstate(invalid="ignore"):
            median = np.median(held, 0)
        bands.append(_Band(setting, grid, low, median, high))
    return bands


def _draw_bands(data: xr.Dataset, ax: Axes, bands: list[_Band], x: str, worst: float = np.nan) -> list[Artist]:
    """Draw them, and return the lines that belong in the legend."""
    handles: list[Artist] = []
    needs_legend = len(setting_names(data)) > 1
    for band in bands:
        label = band.setting.label
        if np.isinf(band.median[-1]):  # The curve breaks off there, which would look like a failure.
            label += " (ends without a value)" if band.median[-1] == worst else f" (ends at {band.median[-1]})"
            needs_legend = True
        handles += ax.plot(band.steps, band.median, color=band.setting.color, ls=band.setting.linestyle, label=label)
        ax.fill_between(band.steps, band.low, band.high, color=band.setting.color, alpha=0.2, linewidth=0)
    ax.set_xlabel("Evaluations" if x == "evaluations" else "Generation")
    if any(band.steps[-1] >= 10_000 for band in bands):
        style.in_thousands(ax.xaxis)
    _fit_lengths(ax, bands)
    return handles if needs_legend else []


def _fit_lengths(ax: Axes, bands: list[_Band]) -> None:
    """A log scale where long runs would squash short ones. An RCMA's generation has one child, and a GA's many."""
    lengths = [band.steps[-1] for band in bands if band.steps[-1] > 0]
    if not lengths or max(lengths) <= UNEQUAL_LENGTHS * min(lengths):
        return
    if min(band.steps[0] for band in bands) > 0:
        ax.set_xscale("log")
    else:
        ax.set_xscale("symlog", linthresh=1, linscale=0.3)
        ax.set_xlim(0, 1.2 * max(lengths))


def _shade_phases(data: xr.Dataset, ax: Axes, x: str) -> list[Artist]:
    """Shade where the first run's count of a phase went up."""
    handles: list[Artist] = []
    for name, label in _PHASES.items():
        if f"history_{name}" not in data:
            continue
        steps = _begun_records(data, x, 0)[0]
        active = np.diff(_begun_records(data, name, 0)[0]) > 0
        if not active.any():
            continue
        shade = ax.broken_barh(
            list(zip(steps[:-1][active], np.diff(steps)[active], strict=True)),
            (0, 1),
            label=f"{label} (seed {data['seed'].values[0]})",
            color=style.COLORS[4],
            alpha=0.3,
            linewidth=0,
            transform=ax.get_xaxis_transform(),
        )
        handles.append(shade)
    return handles
