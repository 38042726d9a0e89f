"""A sweep's plan: its checked arguments, grouped into jobs that each need one compiled program."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any

import jax
import numpy as np
import psutil

from jaxga.algorithms import Algorithm
from jaxga.analysis.forms import form_of
from jaxga.analysis.records import Layout
from jaxga.analysis.result import Result
from jaxga.core.evaluation import MAX_COUNT, Limits
from jaxga.core.host import HostObjective
from jaxga.core.objective import narrow
from jaxga.core.problem import Problem
from jaxga.core.random import GENERATORS
from jaxga.diversity import lookup
from jaxga.engine.grid import Grid, configure
from jaxga.engine.identity import describe
from jaxga.engine.program import MAX_GENERATIONS, Job, Options, Rules
from jaxga.errors import InputError, check_choice, check_number

DEFAULT_HISTORY = 201
HISTORY_RECORDS = 10_000_000
"""By default a large sweep shortens its histories to about this many records in all."""


@dataclasses.dataclass
class Plan:
    layout: Layout
    jobs: list[Job]
    result_bytes: int


def make_plan(
    algorithm: Any,
    problem: Any,
    grid: Any,
    *,
    seeds: Any,
    stop: dict[str, Any],
    initial: Any = None,
    history: int | None = None,
    record: Any = (),
    keep_population: bool = False,
    generator: str = "hash",
) -> Plan:
    algorithms, problems = _named(algorithm, Algorithm, "algorithm"), _named(problem, Problem, "problem")
    points = Grid(grid)
    axes = {dim: list(x) for dim, x in (("algorithm", algorithm), ("problem", problem)) if isinstance(x, Mapping)}
    runs = len(algorithms) * len(problems) * len(points) * _seed_count(seeds)
    check_choice("generator", generator, GENERATORS)
    check_choice("keep_population", keep_population, (False, True))
    if history is None:
        history = min(max(HISTORY_RECORDS // runs, 2), DEFAULT_HISTORY)
    options = Options(
        check_number("history", history, 1, 10**7, whole=True), _measures(record), keep_population, generator
    )
    sizes = [a.population_size for a in algorithms.values()] + [
        p.get("population_size", 0) for p in points.listed or []
    ]
    members = max(s for s in sizes + points.values.get("population_size", []) if isinstance(s, int))
    result_bytes = _check_memory(runs, options, members, list(problems.values()))

    jobs: list[Job] = []
    facts: dict[str, Any] = {}
    rules: dict[str, Any] = {}
    for p, (problem_name, problem) in enumerate(problems.items()):
        problem = problem.pinned()
        target = _target(stop["target"], problem, problem_name, list(problems))
        start = _initial(initial, problem, problem_name)
        facts[problem_name] = _facts(problem, target, start)
        for a, (name, algorithm) in enumerate(algorithms.items()):
            first = (a * len(problems) + p) * len(points)
            settings = [configure(algorithm, problem, point) for point in points]
            stops = _stops(stop, algorithm, problem)
            rules.setdefault(name, {})[problem_name] = stops
            limits = Limits.of(problem, stops["evaluations"], target)
            for indices in _groups(settings):
                chosen = [settings[i] for i in indices]
                rows = start[: chosen[0].population_size] if isinstance(initial, Result) else start
                jobs.append(_job(chosen, first + np.array(indices), problem, limits, stops, rows, options))
    configuration = {
        "algorithms": {
            name: {p: describe(_resolved(a, problem)) for p, problem in problems.items()}
            for name, a in algorithms.items()
        },
        "stop": rules,
        "grid_objects": points.identities,
        "options": describe(options) | {"record": {name: describe(measure) for name, measure in options.record}},
    }
    genes = {name: _genes(problem) for name, problem in problems.items()}
    return Plan(
        Layout(axes | points.axes, points.design, _seeds(seeds), facts, configuration, genes), jobs, result_bytes
    )


def _resolved(algorithm: Algorithm, problem: Problem) -> Algorithm:
    try:
        return algorithm.resolve(problem)
    except InputError:  # The grid replaces what does not suit.
        return algorithm


def _named(given: Any, kind: type, what: str) -> dict[str, Any]:
    values = given if isinstance(given, Mapping) else {None: given}
    if not values:
        raise InputError(f"The dict of {what}s is empty.")
    for name, value in values.items():
        if isinstance(value, type) and issubclass(value, kind):
            raise InputError(f"The {what} must be an instance: write {value.__name__}(...).")
        if not isinstance(value, kind):
            raise InputError(f"The {what} must be a jaxga.{kind.__name__} or a dict of named ones, not {value!r}.")
        if isinstance(given, Mapping) and not isinstance(name, str):
            raise InputError(f"The names of {what}s must be strings, not {name!r}.")
    return dict(given) if isinstance(given, Mapping) else {what: given}


def _seed_count(seeds: Any) -> int:
    if not hasattr(seeds, "__len__") or getattr(seeds, "ndim", 1) == 0:
        return check_number("seeds", seeds, 1, 2**32, whole=True)
    if isinstance(seeds, str) or not len(seeds):
        raise InputError(f"seeds must be a count or a non-empty list of whole numbers, not {seeds!r}.")
    return len(seeds)


def _seeds(seeds: Any) -> np.ndarray:
    if not hasattr(seeds, "__len__") or getattr(seeds, "ndim", 1) == 0:
        return np.arange(int(seeds), dtype=np.uint32)
    listed = np.array([check_number("A seed", seed, 0, 2**32 - 1, whole=True) for seed in seeds], np.uint32)
    if len(np.unique(listed)) < len(listed):
        raise InputError("seeds lists a seed twice; the two runs would be identical.")
    return listed


def _measures(record: Any) -> tuple[tuple[str, Any], ...]:
    record = [record] if isinstance(record, str) or callable(record) else record or ()
    if not isinstance(record, Mapping):
        record = {m if isinstance(m, str) else getattr(m, "__name__", ""): m for m in record}
    measures = tuple((name, lookup.find(m, lookup.MEASURES, "diversity measure")) for name, m in record.items())
    for name, _ in measures:
        if not str(name).isidentifier() or name in ("generation", "evaluations", "best", "mean", "stride", "record"):
            raise InputError(
                f'{name!r} cannot name a recorded measure. Name it yourself: record={{"spread": measure}}.'
            )
    return measures


def _check_memory(runs: int, options: Options, members: int, problems: list[Problem]) -> int:
    width, genes = max(p.dtype.itemsize for p in problems), max(p.space.solution_size for p in problems)
    parts = {
        "use fewer seeds or settings": 100 + genes * width,
        "pass a smaller history=": options.history * (8 + (3 + len(options.record)) * width),
        "drop keep_population": options.keep_population * members * (genes + 1) * width,
    }
    needed, available = runs * sum(parts.values()), psutil.virtual_memory().available
    if needed > available:
        advice = " or ".join(dict.fromkeys([max(parts, key=parts.__getitem__), "use fewer seeds or settings"]))
        raise InputError(
            f"The result of {runs:,} runs needs {needed / 1e9:,.1f} GB, and "
            f"{available / 1e9:,.1f} GB are free: {advice}."
        )
    if members * genes * width > available:
        raise InputError(
            f"A population of {members:,} with {genes:,} genes does not fit in memory. Lower population_size."
        )
    return needed


def _target(target: Any, problem: Problem, name: str, names: list[str]) -> float | None:
    if isinstance(target, Mapping):
        for unknown in target.keys() - names:
            raise InputError(f"target names the problem {unknown!r}, which is not in the sweep.")
        target = target.get(name)
    if isinstance(target, str) and target == "optimum":
        if problem.optimum is None:
            raise InputError(f'target="optimum" needs a known optimum, and {problem.title} has none.')
        return problem.optimum
    if target is not None:
        check_number("target", target)
    return None if target is None else np.asarray(target).item()


def _stops(stop: dict[str, Any], algorithm: Algorithm, problem: Problem) -> dict[str, Any]:
    limits = {"generations": (0, MAX_GENERATIONS), "evaluations": (1, MAX_COUNT), "patience": (1, MAX_GENERATIONS)}
    stops = {k: None if stop[k] is None else check_number(k, stop[k], *limits[k], whole=True) for k in limits}
    if all(value is None for value in stops.values()):
        stops |= algorithm.default_stop(problem)
    return stops


def _initial(initial: Any, problem: Problem, name: str) -> Any:
    """Solutions to start from. An earlier result gives its runs' best solutions, best first."""
    if isinstance(initial, Result):
        found = initial.dataset
        found = found.sel(problem=name) if name in found.indexes.get("problem", ()) else found
        solutions = found["best_solution"].values.reshape(-1, found.sizes["gene"])
        costs = (found["best_value"] * (1 - 2 * found["maximize"])).where(found["feasible"], np.inf).values.ravel()
        rows = [row for row in np.argsort(costs, kind="stable") if found["evaluations"].values.flat[row] > 0]
        initial = (
            solutions[rows, : problem.space.solution_size] if "problem" in initial.dataset.dims else solutions[rows]
        )
    return None if initial is None else problem.space.validate(initial, "initial")


def _facts(problem: Problem, target: float | None, initial: Any) -> dict[str, Any]:
    """What a result and a store keep of a problem."""
    names = ("objective", "space", "data", "constraints", "maximize", "precision", "noisy", "optimum")
    facts = {name: describe(getattr(problem, name)) for name in names}
    return facts | {
        "name": problem.title,
        "target": target,
        "initial": describe(initial),
        "form": form_of(problem.space),
    }


def _genes(problem: Problem) -> dict[str, Any]:
    positions = None if problem.positions is None else problem.positions.tolist()
    labels = problem.labels or getattr(problem.space, "names", None)
    return {"count": problem.space.solution_size, "labels": labels, "positions": positions}


def _groups(settings: list[Algorithm]) -> list[list[int]]:
    """The settings that share a structure, and so a program."""
    groups: dict[Any, list[int]] = {}
    for i, setting in enumerate(settings):
        leaves, structure = jax.tree.flatten(setting)
        groups.setdefault((structure, tuple(getattr(leaf, "shape", ()) for leaf in leaves)), []).append(i)
    return list(groups.values())


def _job(
    settings: list[Algorithm],
    indices: np.ndarray,
    problem: Problem,
    limits: Limits,
    stops: Any,
    initial: Any,
    options: Options,
) -> Job:
    example, name = settings[0], type(settings[0]).__name__
    if (stops["evaluations"] or MAX_COUNT) < example.population_size:
        raise InputError(
            f"evaluations={stops['evaluations']} cannot pay for {name}'s first population of "
            f"{example.population_size}. Raise evaluations, or lower population_size."
        )
    columns = [narrow(column, problem.dtype, name) for column in zip(*map(jax.tree.leaves, settings), strict=True)]
    swept = tuple(bool((column != column[0]).any()) for column in columns)
    leaves = [column if varies else column[0] for column, varies in zip(columns, swept, strict=True)]
    # Names and labels would only keep problems of one shape from sharing a program.
    bare = problem._with(name=None, labels=None, optimum=None, positions=None)
    with problem.scope():
        bare = (bare if bare.jit else bare._with(objective=HostObjective(problem, holds_errors=True))).prepared()
    uneven = limits.target is not None or stops["patience"] is not None or any(s._stops_itself for s in settings)
    planned = min(stops["generations"] or math.inf, (stops["evaluations"] or math.inf) / example._batch)
    return Job(
        algorithm=jax.tree.unflatten(jax.tree.structure(example), leaves),
        swept=swept,
        settings=indices,
        problem=bare,
        rules=Rules.of(limits, stops["generations"], stops["patience"]),
        initial=None if initial is None else narrow(initial, problem.dtype, "initial"),
        options=options,
        planned_generations=None if uneven or planned == math.inf else int(planned),
    )
