"""The records of runs as plain arrays, and their assembly into a dataset."""

import dataclasses
import json
import math
from typing import Any

import numpy as np
import xarray as xr

FORMAT_VERSION = 1

# The codes are stored, so add new ones at the end.
STOP_REASONS = ("pending", "target", "evaluations", "generations", "patience", "converged", "stalled", "interrupted")
UNFINISHED = ("pending", "interrupted")
INTERRUPTED = STOP_REASONS.index("interrupted")

Arrays = dict[str, np.ndarray]
"""Arrays with a row for each run. `setting` and `seed` say which runs they are."""

_EXTRA_DIMENSIONS = {"best_solution": ("gene",), "population": ("member", "gene"), "population_value": ("member",)}
_VALUES = ("best_value", "history_best")


def rows_of(arrays: Arrays, rows: Any) -> Arrays:
    return {name: array[rows] for name, array in arrays.items()}


def joined(parts: list[Arrays]) -> Arrays:
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def _corner(rows: np.ndarray, array: np.ndarray) -> Any:
    """The index of the part of a larger array's `rows` that has the shape of `array`'s."""
    return rows, *map(slice, array.shape[1:])


@dataclasses.dataclass
class Layout:
    """The shape of a sweep and its configuration, in terms that JSON can hold."""

    axes: dict[str, list[Any]]
    """Labels along each dimension but `seed`."""
    design: list[dict[str, Any]] | None
    """The labelled values of each point along a `setting` dimension."""
    seeds: np.ndarray
    problems: dict[str, dict[str, Any]]
    configuration: dict[str, Any]
    genes: dict[str, dict[str, Any]]
    """For each problem, its genes' `count`, `labels` and `positions` on a map."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    @property
    def runs(self) -> int:
        return math.prod(self.shape) * len(self.seeds)

    def key(self, setting: int) -> str:
        """A text that names a setting whatever its place in the grid."""
        places = zip(self.axes.items(), np.unravel_index(setting, self.shape or (1,)), strict=False)
        labels = {name: labels[place] for (name, labels), place in places}
        if self.design is not None:
            labels |= self.design[labels.pop("setting")]
        return json.dumps({k: float(v) if type(v) is int else v for k, v in labels.items()}, sort_keys=True)


class Collector:
    """Gathers runs, in any order, into arrays of the result's final size."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._seed_order = np.argsort(layout.seeds)
        self._arrays: Arrays = {"stop_reason": np.zeros(layout.runs, np.int8)}

    def rows(self, settings: np.ndarray, seeds: np.ndarray) -> np.ndarray:
        places = self._seed_order[np.searchsorted(self.layout.seeds, seeds, sorter=self._seed_order)]
        return settings * len(self.layout.seeds) + places

    @property
    def present(self) -> np.ndarray:
        return self._arrays["stop_reason"] != 0

    @property
    def evaluations(self) -> int:
        return int(np.sum(self._arrays.get("evaluations", 0)))

    def add(self, runs: Arrays) -> None:
        rows = self.rows(runs["setting"], runs["seed"])
        for name, array in runs.items():
            if name not in ("setting", "seed"):
                self._room_for(name, array)[_corner(rows, array)] = array

    def _room_for(self, name: str, array: np.ndarray) -> np.ndarray:
        """The gathered array, widened in shape and type if this problem or algorithm needs it."""
        old = self._arrays.get(name)
        dtype = array.dtype if old is None else np.result_type(old, array)
        shape = array.shape[1:] if old is None else tuple(map(max, old.shape[1:], array.shape[1:]))
        if old is not None and (dtype, shape) == (old.dtype, old.shape[1:]):
            return old
        fill = np.nan if dtype.kind == "f" else -1 if name in _EXTRA_DIMENSIONS else 0
        new = self._arrays[name] = np.full((self.layout.runs, *shape), fill, dtype)
        if old is not None:
            new[_corner(self.present, old)] = old[self.present]
        return new

    def dataset(self, attributes: dict[str, Any]) -> xr.Dataset:
        """The dataset. This uses up the collector."""
        arrays, layout, absent = self._arrays, self.layout, ~self.present
        for name in ("evaluations", "evaluations_to_best", "generations", "generations_to_best", "nan_evaluations"):
            arrays.setdefault(name, np.zeros(layout.runs, np.int32))
        genes = max(facts["count"] for facts in layout.genes.values())
        if "best_solution" in arrays:
            self._room_for("best_solution", np.empty((0, genes), arrays["best_solution"].dtype))
        if "population" in arrays:
            self._room_for("population", np.empty((0, 0, genes), arrays["population"].dtype))
        arrays.setdefault("best_value", np.full(layout.runs, np.nan))
        arrays.setdefault("best_solution", np.full((layout.runs, genes), np.nan))
        if "history_stride" in arrays:
            _align_histories(arrays, len(layout.seeds))
        for name in arrays.keys() & _VALUES:
            if arrays[name].dtype.kind == "i" and absent.any():
                arrays[name] = arrays[name].astype(float)
                arrays[name][absent] = np.nan
        for name in ("best_value", "evaluations", "evaluations_to_best", "generations", "generations_to_best"):
            # Users multiply and add these, so give them room.
            arrays[name] = arrays[name].astype(np.int64) if arrays[name].dtype.kind == "i" else arrays[name]
        arrays["reached_target"] = arrays["stop_reason"] == STOP_REASONS.index("target")
        arrays["feasible"] = ~absent & ~np.greater(arrays.get("violation", 0), 0) & ~np.isnan(arrays["best_value"])
        arrays["stop_reason"] = np.array(STOP_REASONS, object)[arrays["stop_reason"]]

        shape, dims, variables = (*layout.shape, len(layout.seeds)), (*layout.axes, "seed"), {}
        for name, array in sorted(arrays.items()):
            extra = ("record",) if name.startswith("history_") else _EXTRA_DIMENSIONS.get(name, ())
            variables[name] = (*dims, *extra), array.reshape(*shape, *array.shape[1:])
        for name, (extra, values) in _problem_variables(layout, genes).items():
            variables[name] = (("problem", *extra), values) if "problem" in layout.axes else (extra, values[0])
        configuration = json.dumps({**layout.configuration, "problems": layout.problems})
        attributes = {"jaxga_format": FORMAT_VERSION, "configuration": configuration, **attributes}
        return xr.Dataset(variables, _coordinates(layout), attributes)


def _problem_variables(layout: Layout, genes: int) -> dict[str, tuple[tuple[str, ...], np.ndarray]]:
    """The extra dimensions and the values of what is known of each problem."""
    variables: dict[str, Any] = {
        name: ((), np.array([np.nan if facts[name] is None else facts[name] for facts in layout.problems.values()]))
        for name in ("maximize", "optimum", "target")
    }
    variables["genes"] = (), np.array([facts["count"] for facts in layout.genes.values()])
    for name, key, dims, blank in (
        ("gene_label", "labels", ("gene",), ""),
        ("city_position", "positions", ("gene", "axis"), [np.nan, np.nan]),
    ):
        if any(given := [facts[key] or [] for facts in layout.genes.values()]):
            variables[name] = dims, np.array([[*values, *[blank] * (genes - len(values))] for values in given])
    return variables


def _labels(values: list[Any]) -> np.ndarray:
    kinds = {bool if isinstance(v, bool) else float if isinstance(v, int | float) else str for v in values}
    return np.array(values) if len(kinds) == 1 else np.array([str(value) for value in values])


def _coordinates(layout: Layout) -> dict[str, Any]:
    coordinates: dict[str, Any] = {name: _labels(labels) for name, labels in layout.axes.items()}
    design = layout.design or []
    for path in dict.fromkeys(path for point in design for path in point):
        numeric = all(type(point.get(path, 0)) in (int, float) for point in design)
        coordinates[path] = "setting", _labels([point.get(path, np.nan if numeric else "") for point in design])
    return coordinates | {"seed": layout.seeds.astype(np.int64)}


def _align_histories(arrays: Arrays, seeds: int) -> None:
    """Thin the seeds of each setting to one stride, and drop the records that only repeat the last."""
    stride = np.maximum(arrays.pop("history_stride"), 1).reshape(-1, seeds)
    common = np.broadcast_to(stride.max(1, keepdims=True), stride.shape).ravel()
    ratios, used = common // stride.ravel(), int((-(-arrays["generations"] // common)).max()) + 1
    for name in [name for name in arrays if name.startswith("history_")]:
        array = arrays[name]
        for ratio in np.unique(ratios[ratios > 1]):
            columns = np.minimum(np.arange(array.shape[1]) * int(ratio), array.shape[1] - 1)
            array[ratios == ratio] = array[ratios == ratio][:, columns]
        arrays[name] = array[:, :used]
