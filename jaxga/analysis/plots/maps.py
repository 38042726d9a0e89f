"""Plots of the best run's solutions in their space."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm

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
    if "gene_label" in data and len(order) <= MAX_NAMED_CITIES:
        for city in order:
            name = style.literal(data["gene_label"].values[city])
            ax.annotate(name, points[city], xytext=(3, 3), textcoords="offset points", size="small")
    _mark_ends(ax, points, routes.ends_of(data))
    length = f"length {best['best_value'].item():,.8g} {routes.unit_of(data)}".strip()
    outcome = "not feasible" if any(routes.lacks_of(data)) else length  # Its value then includes a penalty.
    ax.set(aspect="equal", title=style.literal(f"Best {routes.noun(data)}, {outcome}"))
    return ax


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
    _mark_solutions(ax, best_run(data))
    names = problem.labels or ("x[0]", "x[1]")
    ax.set(xlabel=style.literal(names[0]), ylabel=style.literal(names[1]))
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
