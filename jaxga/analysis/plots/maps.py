"""Plots of the best run's solutions in their space."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm
from matplotlib.text import Annotation
from matplotlib.transforms import Bbox

from jaxga.aliases import HostArray
from jaxga.analysis import routes
from jaxga.analysis.plots import style
from jaxga.analysis.plots.content import one_problem
from jaxga.analysis.selecting import best_run
from jaxga.core.problem import Problem
from jaxga.errors import InputError

MAX_NAMED_CITIES = 40


def tour(dataset: xr.Dataset, ax: Axes | None) -> Axes:
    data = one_problem(dataset)
    if "city_position" not in data or np.isnan(data["city_position"][0, 0]):
        raise InputError("A map needs a tour problem that has coordinates.")
    best = best_run(data)
    order = best["best_solution"].values[: int(data["genes"])].astype(int)
    points = data["city_position"].values
    line = points[np.append(order, order[0]) if routes.is_closed(data) else order]

    ax = style.given_or_new(ax)
    ax.plot(*line.T, "o-", color=style.COLORS[0], markersize=3 if len(order) < 300 else 1, linewidth=1)
    value = best["best_value"].item()
    length = f"length {value:{',.0f' if abs(value) >= 10_000 else ',.5g'}} {routes.unit_of(data)}".strip()
    outcome = "not feasible" if any(routes.lacks_of(data)) else length  # Its value then includes a penalty.
    ax.set_title(style.literal(f"Best {routes.noun(data)}, {outcome}"))
    _label_map(ax, points[order], str(data["position_unit"].item()) if "position_unit" in data else "")
    _mark_ends(ax, points, routes.ends_of(data))
    if "gene_label" in data and len(order) <= MAX_NAMED_CITIES:
        _name_cities(ax, points[order], data["gene_label"].values[order])
    return ax


def _name_cities(ax: Axes, points: HostArray, names: HostArray) -> None:
    """Each name takes a side of its city on which it stays within the frame, and covers the fewest others."""
    ax.figure.figure.draw_without_rendering()  # Only then are the frame and the scale final.
    frame = ax.bbox.padded(-2)
    middle = (points.min(0) + points.max(0)) / 2
    taken = [Bbox([dot, dot]) for dot in ax.transData.transform(points)]

    def faults(box: Bbox) -> tuple[bool, int]:
        return not all(frame.contains(*corner) for corner in box.get_points()), box.count_overlaps(taken)

    for point, name in zip(points, names, strict=True):
        text = style.wrapped(style.literal(name), 0.4 * style.width_of(ax))
        label = ax.annotate(text, point, xytext=(0, 0), textcoords="offset points", size="small", in_layout=False)
        outward_first = np.where(point > middle, 1, -1) * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        found = [faults(_moved(label, side)) for side in outward_first]
        taken.append(_moved(label, outward_first[found.index(min(found))]))


def _moved(label: Annotation, side: HostArray) -> Bbox:
    """Put it on this side of its point, and return where it then is."""
    east, north = side
    label.set_position((3 * east, 3 * north))
    label.set(horizontalalignment="left" if east > 0 else "right", verticalalignment="bottom" if north > 0 else "top")
    return label.get_window_extent()


def _label_map(ax: Axes, points: HostArray, unit: str) -> None:
    """The frame keeps its size, and a narrow map gets wider limits: or its names would not fit."""
    is_globe = unit.startswith("degrees")
    x, y = ("Longitude", "Latitude") if is_globe else ("x", "y")
    in_unit = style.literal(f" ({unit})") if unit else ""
    ax.set(xlabel=x + in_unit, ylabel=y + in_unit)
    latitude = min(abs(points[:, 1].min() + points[:, 1].max()) / 2, 80) if is_globe else 0
    ax.set_aspect(1 / np.cos(np.radians(latitude)), adjustable="datalim")


def _mark_ends(ax: Axes, points: HostArray, ends: dict[str, int]) -> None:
    handles = []
    for role, city in ends.items():
        marker = "s" if role == "start" else "D"
        handles += ax.plot(*points[city], marker, color=style.COLORS[1], markeredgecolor="black", label=role)
    if handles:
        style.legend(ax, handles)


def landscape(dataset: xr.Dataset, problem: Problem, ax: Axes | None) -> Axes:
    data = one_problem(dataset)
    box = getattr(problem.space, "real", None)
    if box is None or box.size != 2 or hasattr(box, "variables") or "population" not in data:
        raise InputError("A landscape needs two real variables, and a result made with keep_population=True.")
    x, y = np.meshgrid(*np.linspace(box.low, box.high, 150).T)
    values = problem.evaluate(np.stack([x, y], -1))

    ax = style.given_or_new(ax)
    _draw_surface(ax, x, y, values)
    names = problem.labels or ("x[0]", "x[1]")
    ax.set(xlabel=style.literal(names[0]), ylabel=style.literal(names[1]))
    _mark_solutions(ax, best_run(data))
    return ax


def _draw_surface(ax: Axes, x: HostArray, y: HostArray, values: HostArray) -> None:
    # Each colour covers an equal area, so that steep walls leave some for the valleys.
    levels = np.unique(np.quantile(values[np.isfinite(values)], np.linspace(0, 1, 13)))
    norm = BoundaryNorm(levels, 256) if len(levels) > 1 else None
    mesh = ax.pcolormesh(x, y, values, norm=norm, cmap="cividis")
    ax.figure.colorbar(mesh, ax=ax, label="Value", format="%.3g")


def _mark_solutions(ax: Axes, run: xr.Dataset) -> None:
    members = run["population"].values[:, :2]
    best = run["best_solution"].values[:2]
    handles = ax.plot(*members.T, "o", color="white", markeredgecolor="black", markersize=4, label="final population")
    handles += ax.plot(*best, "*", color=style.COLORS[1], markeredgecolor="black", markersize=13, label="best")
    style.legend(ax, handles)
