"""The plots of a page, as images within it. One that does not suit the result, or would be empty, is left out."""

import base64
import functools
import io
import itertools
import warnings
from collections.abc import Iterator
from html import escape
from typing import NamedTuple, Protocol

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from jaxga.analysis.dataset import has_fronts
from jaxga.analysis.importance import importances
from jaxga.analysis.plots import Plots, final_values, overview, style
from jaxga.analysis.racing import Outcome
from jaxga.analysis.reports.scorecard import Scorecard
from jaxga.errors import InputError

SIZE = (4.6, 3.2)
"""Inches. Small enough that the text can be read on a phone."""
DPI = 160
MOST_MARGINALS = 5


class _Draw(Protocol):
    def __call__(self, *, ax: Axes) -> Axes: ...


class _Plot(NamedTuple):
    name: str
    draw: _Draw
    caption: str
    projection: str | None = None


def of_problem(part: xr.Dataset, card: Scorecard) -> Iterator[str]:
    """The one that best shows the conclusion comes first."""
    plots = Plots(part)
    is_solid = has_fronts(part) and part["objectives"] == 3
    has_spread = part.sizes["seed"] > 1
    front = _Plot("front", plots.front, "The trade-offs found.", "3d" if is_solid else None)
    ecdf = _Plot("ecdf", plots.ecdf, "How soon the runs reached the target.")
    spread = _Plot("distribution", plots.distribution, "Where the runs ended, with a dot for each.")
    convergence = _Plot("convergence", plots.convergence, "The best so far.")
    diversity = _Plot("diversity", functools.partial(plots.diversity, x="evaluations"), "The population's diversity.")

    wanted = [ecdf] * (card.has_successes and has_spread)
    wanted += [spread] * (card.shows_values and has_spread and len(card.entries) > 1)
    wanted += [front, _Plot("tour", plots.tour, "The best of all runs."), convergence]
    wanted += [spread] * (card.shows_values and has_spread != (len(card.entries) > 1))
    wanted += [diversity, _heatmap(plots, card)]
    return _images(wanted)


def _heatmap(plots: Plots, card: Scorecard) -> _Plot:
    value = "expected_running_time" if card.has_successes else "mean"
    return _Plot("heatmap", functools.partial(plots.heatmap, value=value), "Every setting.")


def over_problems(dataset: xr.Dataset) -> Iterator[str]:
    plots = Plots(dataset)
    ranks = _Plot("ranks", plots.ranks, "Two settings whose bars do not overlap differ significantly.")
    caption = "Each problem has 51 targets, from a first population's value to its own target or the best found."
    return _images([ranks, _Plot("ecdf", plots.ecdf, caption)])


def of_race(outcome: Outcome) -> Iterator[str]:
    """Final values where there is one problem and they tell the settings apart, and else ranks."""
    order = outcome.standings.index.to_numpy()
    if outcome.race.sizes.get("problem", 1) > 1 or outcome.race["reached_target"].any():
        scores = functools.partial(overview.scores, outcome.race, order)
        return _images([_Plot("scores", scores, "Among all runs of the race, with the winner on top.")])
    draw = functools.partial(final_values.distribution, outcome.race, order=order)
    return _images([_Plot("distribution", draw, "The runs of the race, with the winner on top.")])


def of_fields(dataset: xr.Dataset) -> Iterator[str]:
    """Only where several fields were swept, or one over many values: or else the other plots show all."""
    try:
        fields = list(importances(dataset).index)
    except InputError:
        return iter(())
    plots = Plots(dataset)
    wanted = [_Plot("importance", plots.importance, "What each field explains by itself.")] * (len(fields) > 1)
    for field in itertools.islice(fields, MOST_MARGINALS):
        caption = f"{field}, over all values of the other fields." if len(fields) > 1 else f"What {field} does."
        wanted.append(_Plot("marginal", functools.partial(plots.marginal, field), caption))
    return _images(wanted)


def _images(plots: list[_Plot]) -> Iterator[str]:
    for plot in plots:
        figure = style.growing(Figure(SIZE, layout="constrained"))
        png = io.BytesIO()
        with warnings.catch_warnings(action="ignore", category=UserWarning):  # Glyphs that the font lacks.
            try:
                ax = plot.draw(ax=figure.add_subplot(projection=plot.projection))
            except InputError:
                continue
            if _is_empty(ax):
                continue
            figure.savefig(png, format="png", dpi=DPI)
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        yield f'<figure><img alt="{plot.name}" src="{source}"><figcaption>{escape(plot.caption)}</figcaption></figure>'


def _is_empty(ax: Axes) -> bool:
    """A line needs two points to be seen, and a marker one."""
    for line in ax.get_lines():
        points = np.asarray(line.get_xydata())
        if len(np.unique(points[np.isfinite(points).all(1)], axis=0)) > (line.get_marker() in ("None", "", None)):
            return False
    has_cells = any(np.ma.masked_invalid(np.ma.array(image.get_array())).count() for image in ax.get_images())
    has_bars = any(np.nan_to_num(bars.datavalues).any() for bars in ax.containers if hasattr(bars, "datavalues"))
    return not (has_cells or has_bars)
