"""Printing results and the catalogue."""

import contextlib
import inspect
import json
import math
from collections.abc import Iterator
from typing import NamedTuple

import jax
import numpy as np
import xarray as xr

from jaxga import diversity
from jaxga.algorithms import ALGORITHMS
from jaxga.aliases import Json
from jaxga.analysis import indicators, methods, routes, tables
from jaxga.analysis.dataset import has_fronts
from jaxga.analysis.evaluations import value_columns
from jaxga.analysis.labels import number
from jaxga.analysis.result import Result
from jaxga.analysis.selecting import best_run
from jaxga.analysis.solutions import Solutions, only_problem
from jaxga.analysis.tuning import Tuning
from jaxga.cli.parsing import OPERATORS, PROBLEMS
from jaxga.diversity.lookup import MEASURES
from jaxga.errors import InputError
from jaxga.terminal import printable

SHOWN_SOLUTIONS = 12
SHOWN_SETTINGS = 10
SHOWN_GENES = 10
_OBJECTIVE_VALUES = ("value", "best", "mean", "median")


def columns(rows: list[list[str]], left: int) -> str:
    rows = [list(map(printable, row)) for row in rows]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    aligned = ([(str.ljust if i < left else str.rjust)(cell, widths[i]) for i, cell in enumerate(row)] for row in rows)
    return "\n".join("  ".join(row).rstrip() for row in aligned)


def _json_ready(value: Json, key: object = None) -> Json:
    """JSON has no NaN or infinity. An infinite value of the objective is written as text, and the rest as null."""
    if key in _OBJECTIVE_VALUES and isinstance(value, float) and np.isinf(value):
        return str(value)
    if isinstance(value, dict):
        return {name: _json_ready(item, name) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_json_ready(item) for item in value]
    return None if isinstance(value, float) and not np.isfinite(value) else value


class _Throughput(NamedTuple):
    evaluations: int
    seconds: float
    compile_seconds: float
    evaluations_per_second: float


class _Best(NamedTuple):
    value: float
    feasible: bool
    solution: Json


def _throughput(result: Result) -> _Throughput | None:
    facts = result.dataset.attrs
    if "seconds" not in facts:
        return None
    spent = int(result.evaluations.sum()) - int(facts["reused_evaluations"])
    # One worker may run while another compiles.
    running = float(max(facts["seconds"] - facts["compile_seconds"], facts["busy_seconds"] / facts["workers"]))
    return _Throughput(spent, running, float(facts["compile_seconds"]), spent / max(running, 1e-9))


def _best(result: Result) -> _Best | None:
    if result.dataset.sizes.get("problem", 1) > 1 or not result.evaluations.any() or has_fronts(result.dataset):
        return None
    run = result.best_run()
    return _Best(run["best_value"].item(), bool(run["feasible"]), _plain(result.solution()))


def _standard_error(result: Result) -> float | None:
    """Of the best run's value, if it was measured repeatedly."""
    if "history_standard_error" not in result.dataset:
        return None
    errors = result.best_run()["history_standard_error"].dropna("record")
    return errors[-1].item() if errors.size else None


def _plain(solution: Json) -> Json:
    return jax.tree.map(lambda leaf: np.asarray(leaf).tolist(), solution)


def _several(result: Result) -> dict[str, Solutions]:
    """The front or the optima of a result's only problem, by that name."""
    with contextlib.suppress(InputError):  # Several problems, or runs whose optima do not compare.
        if has_fronts(result.dataset):
            return {"front": result.front()}
        if "optima_size" in result.dataset:
            return {"optima": result.optima()}
    return {}


def _table_of(name: str, found: Solutions, result: Result) -> str:
    """Of a long front, rows from all along it."""
    rows = np.arange(len(found))
    if len(found) > SHOWN_SOLUTIONS:
        rows = (
            np.linspace(0, len(found) - 1, SHOWN_SOLUTIONS).astype(int) if name == "front" else rows[:SHOWN_SOLUTIONS]
        )
    shows_solutions = found.solutions.shape[1] <= SHOWN_GENES
    header = value_columns(only_problem(result.dataset)) + ["solution"] * shows_solutions
    cells = [
        [number(value, 8) for value in np.atleast_1d(found.values[row])] + [str(_plain(found[row]))] * shows_solutions
        for row in rows.tolist()
    ]
    title = f"{name.capitalize()}: {len(found):,} {'solution' if len(found) == 1 else 'solutions'}"
    if len(rows) < len(found) or not shows_solutions:
        title += "; --json and --out have them all"
    return f"{title}\n{columns([header, *cells], 0)}\n" if len(found) else title


def _route_facts(result: Result) -> dict[str, dict[str, int | str]]:
    """Entries by problem, each only for the problems that have it."""
    facts: dict[str, dict[str, int | str]] = {}
    for name, part in routes.parts_by_name(result.dataset).items():
        lacks = routes.lacks_of(part)
        found: dict[str, int | str] = {
            "missing_roads": lacks.roads,
            "missing_fixed_edges": lacks.fixed_edges,
            "unit": routes.unit_of(part),
        }
        for key in filter(found.get, found):
            facts.setdefault(key, {})[name] = found[key]
    return facts


def show(result: Result, as_json: bool) -> None:
    if as_json:
        _show_json(result)
        return
    header, rows, left = tables.readable_summary(result)
    print(*map(printable, tables.headlines(result)), "", columns([header, *rows], left), "", sep="\n")
    for name, found in _several(result).items():
        print(_table_of(name, found, result))
    for remark in _remarks(result):
        print(printable(remark))


def show_race(tuning: Tuning, as_json: bool) -> None:
    if as_json:
        content = {
            "standings": tuning.standings.to_dict("records"),
            "summary": tables.flat_summary(tuning.result).to_dict("records"),
            "importance": _importance(tuning),
            "evaluations": tuning.evaluations,
            "share": tuning.share,
            "configuration": tuning.race.configuration,
        }
        print(json.dumps(_json_ready(content), indent=1))
        return
    print(*map(printable, repr(tuning).splitlines()), "", _standings(tuning), sep="\n")
    shares = [[name, f"{share:.0%}"] for name, share in _importance(tuning).items() if not math.isnan(share)]
    if len(shares) > 1:
        print("", columns([["field", "importance"], *shares], 1), sep="\n")


def _standings(tuning: Tuning) -> str:
    best = tuning.standings.head(SHOWN_SETTINGS)
    if "setting" in tuning.race.dataset.dims:
        numbers = best.index % tuning.race.dataset.sizes["setting"]
        best = best.assign(**{"#": numbers})[["#", *best]]
    rows = [[number(cell, 4) for cell in row] for row in best.to_numpy(object)]
    return columns([list(best), *rows], best.shape[1] - 3)


def _importance(tuning: Tuning) -> dict[str, float]:
    return {str(name): share for name, share in tuning.importance().items()}


def _show_json(result: Result) -> None:
    best = _best(result)
    throughput = _throughput(result)
    content = {
        "summary": tables.flat_summary(result).to_dict("records"),
        "best": None if best is None else best._asdict(),
        "throughput": None if throughput is None else throughput._asdict(),
        "configuration": result.configuration,
    }
    for name, found in _several(result).items():
        content[name] = [
            {"value": value, "solution": _plain(found[row])} for row, value in enumerate(found.values.tolist())
        ]
    if "front" in content:
        content["reference"] = only_problem(result.dataset)["reference"].dropna("objective").values.tolist()
    print(json.dumps(_json_ready(content | _route_facts(result)), indent=1))


def _remarks(result: Result) -> Iterator[str]:
    """The lines below the table."""
    if methods.is_solvers(result.dataset) or "optima_size" in result.dataset:
        yield f"Method: {result.method}"
    if indicators.are_estimates(result.dataset):
        yield from indicators.notes(result.dataset)
    best = _best(result)
    if best and ("gene_label" in result.dataset or result.dataset.sizes["gene"] <= SHOWN_GENES):
        yield f"Best solution{'' if best.feasible else ' (not feasible)'}: {best.solution}"
    elif best and result.stop_reason.isin("interrupted").any():
        yield f"Best so far: {best.value}"
    if best and (error := _standard_error(result)) is not None:
        yield f"The best value is a mean of fresh draws, with a standard error of {number(error, 2)}."
    for name, part in routes.parts_by_name(result.dataset).items():
        yield from _remarks_on_route(name, part)
    speed = _throughput(result)
    if speed and speed.evaluations:
        yield (
            f"Throughput: {speed.evaluations_per_second:,.0f} evaluations/s ({speed.evaluations:,} in "
            f"{speed.seconds:.2f} s, after {speed.compile_seconds:.1f} s of compilation)"
        )
    if reused := result.dataset.attrs.get("reused_runs"):
        yield f"{reused:,} {'run' if reused == 1 else 'runs'} came from the store."


def _remarks_on_route(name: str, dataset: xr.Dataset) -> Iterator[str]:
    subject = f"The best {routes.noun(dataset)} found for {name}"
    no_length = "Its value includes a penalty, and is no length."
    roads, fixed_edges = routes.lacks_of(dataset)
    if roads:
        needs = f"needs {roads:,} missing {'road' if roads == 1 else 'roads'}"
        yield f"{subject} {needs}, so it cannot be travelled. {no_length}"
    if fixed_edges:
        yield f"{subject} lacks {fixed_edges:,} of its fixed edges and ends. {no_length}"
    if (unit := routes.unit_of(dataset)) and dataset["feasible"].any():
        yield f"{subject} has a length of {number(best_run(dataset)['best_value'].item(), 8)} {unit}."


def catalogue() -> None:
    measures = {name: getattr(diversity, name) for name in MEASURES}
    for title, table in {
        "Algorithms": ALGORITHMS,
        "Operators": OPERATORS,
        "Problems": PROBLEMS,
        "Measures": measures,
    }.items():
        rows = [
            [f"  {name}", (inspect.getdoc(thing) or "").partition("\n")[0].replace("`", "")]
            for name, thing in table.items()
        ]
        print(f"{title}\n{columns(rows, 2)}\n")
    print("TSPLIB instances also go by name, such as kroA100.")
