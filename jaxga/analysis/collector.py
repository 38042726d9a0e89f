"""The gathering of runs' records into a dataset."""

import json
from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import xarray as xr

from jaxga.aliases import HostArray
from jaxga.analysis import indicators, ledgers, sets
from jaxga.analysis.alignment import align_histories
from jaxga.analysis.configuration import ResultConfiguration
from jaxga.analysis.records import (
    FORMAT_VERSION,
    PENDING,
    STOP_REASONS,
    Arrays,
    Label,
    Layout,
    Rows,
    Runs,
    as_runs,
    columns_of,
)

_Variable = tuple[tuple[str, ...], HostArray]
"""Dimensions and values."""

_EXTRA_DIMENSIONS = {
    "best_solution": ("gene",),
    "population": ("member", "gene"),
    "population_value": ("member", "objective"),
}
_EXTRA_DIMENSIONS |= ledgers.DIMENSIONS | sets.DIMENSIONS
_COUNTS = ("evaluations", "evaluations_to_best", "generations", "generations_to_best")
_OUTCOMES = ("best_value", "best_solution", "stop_reason", "feasible", "reached_target", "nan_evaluations")
RESULT_NAMES = (*_COUNTS, *_OUTCOMES, "maximize", "optimum", "target", "genes", "seed")
"""Every result has these, so no swept field can."""


class Collector:
    """Gathers runs, in any order, into arrays of the result's final size."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._seed_order = np.argsort(layout.seeds)
        self._arrays: Arrays = {"stop_reason": np.zeros(layout.runs, np.int8)}

    def rows(self, settings: HostArray, seeds: HostArray) -> HostArray:
        places = self._seed_order[np.searchsorted(self.layout.seeds, seeds, sorter=self._seed_order)]
        return settings * len(self.layout.seeds) + places

    @property
    def present(self) -> HostArray:
        return self._arrays["stop_reason"] != PENDING

    @property
    def evaluations(self) -> int:
        return int(np.sum(self._arrays.get("evaluations", 0)))

    @property
    def evaluations_of_each(self) -> HostArray:
        return self._arrays.get("evaluations", np.zeros(self.layout.runs, np.int32))

    def bests_of(self, settings: HostArray) -> Runs:
        """The runs of these settings that are here, with only their best, their ledger and how far they came."""
        names = {"stop_reason", "best_value", "best_solution", "violation", "ledger", *_COUNTS}
        return self._runs(settings, self._arrays.keys() & names)

    def ends_of(self, settings: HostArray) -> Runs:
        """The same runs with everything but their histories."""
        return self._runs(settings, [name for name in self._arrays if not name.startswith("history_")])

    def runs_of(self, settings: HostArray) -> Runs:
        """The same runs, whole."""
        return self._runs(settings, self._arrays)

    def _runs(self, settings: HostArray, names: Iterable[str]) -> Runs:
        seeds = len(self.layout.seeds)
        rows = (settings[:, None] * seeds + np.arange(seeds)).ravel()
        rows = rows[self._arrays["stop_reason"][rows] != PENDING]
        columns = {name: self._arrays[name][rows] for name in names}
        return as_runs(columns | {"setting": rows // seeds, "seed": self.layout.seeds[rows % seeds]})

    def add(self, runs: Runs) -> None:
        rows = self.rows(runs["setting"], runs["seed"])
        for name, array in columns_of(runs).items():
            if name not in ("setting", "seed"):
                _put_in_corner(self._room_for(name, array), rows, array)

    def dataset(self, attributes: Mapping[str, str | float]) -> xr.Dataset:
        """The dataset. This uses up the collector."""
        layout = self.layout
        absent = ~self.present
        self._fill_in_missing()
        kept = self._arrays.pop("ledger", np.zeros(layout.runs))
        if layout.configuration["options"].get("keep_evaluations"):
            self._arrays |= ledgers.padded(kept, layout.most_genes, layout.most_objectives)
        if "history_stride" in self._arrays:
            align_histories(self._arrays, len(layout.seeds))
        _widen_integers(self._arrays, absent)
        _spell_out_outcomes(self._arrays, absent)
        has_fronts = layout.most_objectives > 1
        if has_fronts:
            sets.arrange_fronts(self._arrays, layout.most_genes, layout.most_objectives)
        elif "optima_size" in self._arrays:
            sets.arrange_optima(self._arrays, layout.most_genes)
        variables = _run_variables(layout, self._arrays) | _problem_variables(layout)
        configuration: ResultConfiguration = {**layout.configuration, "problems": layout.problems}
        attributes = {
            "jaxga_format": FORMAT_VERSION if has_fronts else 1,
            "configuration": json.dumps(configuration),
            **attributes,
        }
        dataset = xr.Dataset(variables, _coordinates(layout), attributes)
        return indicators.measured(dataset) if has_fronts else dataset

    def _room_for(self, name: str, array: HostArray) -> HostArray:
        """The gathered array, widened in shape and type if this problem or algorithm needs it."""
        old = self._arrays.get(name)
        dtype = array.dtype if old is None else np.result_type(old, array)
        shape = array.shape[1:] if old is None else tuple(map(max, old.shape[1:], array.shape[1:]))
        if old is not None and (dtype, shape) == (old.dtype, old.shape[1:]):
            return old
        fill = np.nan if dtype.kind == "f" else -1 if name in _EXTRA_DIMENSIONS else 0
        new = np.full((self.layout.runs, *shape), fill, dtype)
        if old is not None:
            _put_in_corner(new, self.present, old[self.present])
        self._arrays[name] = new
        return new

    def _fill_in_missing(self) -> None:
        """Give the arrays that every result has their full size, even if no run, or no run of some problem, is here."""
        arrays = self._arrays
        runs = self.layout.runs
        genes = self.layout.most_genes
        if "best_solution" in arrays:
            self._room_for("best_solution", np.empty((0, genes), arrays["best_solution"].dtype))
        if "population" in arrays:
            self._room_for("population", np.empty((0, 0, genes), arrays["population"].dtype))
        for name in (*_COUNTS, "nan_evaluations"):
            arrays.setdefault(name, np.zeros(runs, np.int32))
        if "best_value" not in arrays:
            arrays["best_value"] = np.full(runs, np.nan)
            arrays["best_solution"] = np.full((runs, genes), np.nan)


def _put_in_corner(large: HostArray, rows: HostArray, small: HostArray) -> None:
    corner: tuple[Rows, ...] = (rows, *map(slice, small.shape[1:]))
    large[corner] = small


def _widen_integers(arrays: Arrays, absent: HostArray) -> None:
    for name in arrays.keys() & {"best_value", "history_best"}:
        if arrays[name].dtype.kind == "i" and absent.any():  # Only floats can say that a run has no value.
            arrays[name] = arrays[name].astype(float)
            arrays[name][absent] = np.nan
    for name in ("best_value", *_COUNTS):
        if arrays[name].dtype.kind == "i":  # Users multiply and add these, so give them room.
            arrays[name] = arrays[name].astype(np.int64)


def _spell_out_outcomes(arrays: Arrays, absent: HostArray) -> None:
    violating = np.greater(arrays.get("violation", 0), 0)
    arrays["feasible"] = ~absent & ~violating & ~np.isnan(arrays["best_value"])
    arrays["reached_target"] = arrays["stop_reason"] == STOP_REASONS.index("target")
    arrays["stop_reason"] = np.array(STOP_REASONS, object)[arrays["stop_reason"]]


def _run_variables(layout: Layout, arrays: Arrays) -> dict[str, _Variable]:
    variables = {}
    for name, array in sorted(arrays.items()):
        extra = ("record",) if name.startswith("history_") else _EXTRA_DIMENSIONS.get(name, ())[: array.ndim - 1]
        variables[name] = (
            (*layout.axes, "seed", *extra),
            array.reshape(*layout.shape, len(layout.seeds), *array.shape[1:]),
        )
    return variables


def _problem_variables(layout: Layout) -> dict[str, _Variable]:
    """What is known of each problem."""
    variables: dict[str, _Variable] = {}

    def add(name: str, dimensions: tuple[str, ...], by_problem: Sequence[object]) -> None:
        values = np.array(by_problem)
        variables[name] = (("problem", *dimensions), values) if "problem" in layout.axes else (dimensions, values[0])

    def add_for_genes(name: str, dimensions: tuple[str, ...], given: list[Sequence[object]], blank: object) -> None:
        if any(given):
            add(name, dimensions, [[*values, *[blank] * (layout.most_genes - len(values))] for values in given])

    for name in ("optimum", "target") if layout.most_objectives > 1 else ("maximize", "optimum", "target"):
        add(name, (), [np.nan if facts[name] is None else facts[name] for facts in layout.problems.values()])
    genes = layout.genes.values()
    if layout.most_objectives > 1:
        add("maximize", (), [True] * len(genes))  # The hypervolume is.
        add("objectives", (), [facts["objectives"] for facts in layout.problems.values()])
        known_points = max(len(facts.get("known_front") or ()) for facts in genes)
        of_each = [
            sets.of_objectives(facts, layout.genes[name], layout.most_objectives, known_points)
            for name, facts in layout.problems.items()
        ]
        for name in ("objective_name", "objective_maximize", "reference"):
            add(name, ("objective",), [own[name] for own in of_each])
        if known_points:
            add("known_front", ("known_point", "objective"), [own["known_front"] for own in of_each])
    add("genes", (), [facts["count"] for facts in genes])
    for name in ("unit", "position_unit"):
        if any(name in facts for facts in genes):
            add(name, (), [facts.get(name, "") for facts in genes])
    add_for_genes("gene_label", ("gene",), [facts["labels"] or [] for facts in genes], "")
    add_for_genes("city_position", ("gene", "axis"), [facts["positions"] or [] for facts in genes], [np.nan, np.nan])
    return variables


def _as_array(labels: list[Label]) -> HostArray:
    """Labels of mixed kinds become text."""
    kinds = {bool if isinstance(one, bool) else float if isinstance(one, int | float) else str for one in labels}
    return np.array(labels if len(kinds) == 1 else [str(one) for one in labels])


def _coordinates(layout: Layout) -> dict[str, _Variable]:
    coordinates: dict[str, _Variable] = {name: ((name,), _as_array(labels)) for name, labels in layout.axes.items()}
    design = layout.design or []
    for path in dict.fromkeys(path for point in design for path in point):
        numeric = all(type(point.get(path, 0)) in (int, float) for point in design)
        coordinates[path] = ("setting",), _as_array([point.get(path, np.nan if numeric else "") for point in design])
    return coordinates | {"seed": (("seed",), layout.seeds.astype(np.int64))}
