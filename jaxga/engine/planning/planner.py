"""Making a plan: every algorithm meets every problem at every point of the grid, and alike settings become a job."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Hashable, Iterator
from typing import NamedTuple

import jax
import numpy as np

from jaxga.algorithms import Algorithm
from jaxga.algorithms.checks import check_stop_rules
from jaxga.aliases import HostArray
from jaxga.analysis.records import Layout
from jaxga.analysis.result import Result
from jaxga.core import measurement
from jaxga.core.host import HostObjective
from jaxga.core.objective import narrow
from jaxga.core.precision import chosen_matmul_precision
from jaxga.core.problem import Problem
from jaxga.engine.cautions import warn_of_coarse_genes
from jaxga.engine.description import describe, digest
from jaxga.engine.job import Job, Rules, Stop
from jaxga.engine.plan import Plan, Variant, algorithm_part
from jaxga.engine.planning import facts, memory
from jaxga.engine.planning.grid import Grid, configure
from jaxga.engine.planning.request import Request
from jaxga.engine.user_code import UserCode
from jaxga.errors import InputError
from jaxga.primitives import loops


class _Goal(NamedTuple):
    """A problem, with what the request asks for it."""

    name: str
    problem: Problem
    examined: Problem
    target: float | None
    initial: HostArray | None


class _Setting(NamedTuple):
    """An algorithm at one point of the grid."""

    number: int
    """Its index among all the sweep's settings."""
    algorithm: Algorithm
    stop: Stop


def make_plan(request: Request) -> Plan:
    return _Planner(request).plan()


class _Planner:
    def __init__(self, request: Request) -> None:
        self.request = request
        self.algorithms = request.algorithms()
        self.problems = request.problems()
        self.grid = Grid(request.grid)
        self.runs = len(self.algorithms) * len(self.problems) * len(self.grid) * request.seed_count()
        self.options = request.options(self.runs)
        self.stop = request.stop()

    def plan(self) -> Plan:
        result_bytes = memory.result_bytes(self.runs, self.options, self._largest_population(), self.problems.values())
        seeds = self.request.seed_list()
        goals = [self._goal(name, problem) for name, problem in self.problems.items()]

        jobs: list[Job] = []
        variants: list[Variant] = []
        stops: dict[str, dict[str, Stop]] = {name: {} for name in self.algorithms}
        for pair, (name, goal) in enumerate(itertools.product(self.algorithms, goals)):
            settings = self._settings(self.algorithms[name], goal.problem, first=pair * len(self.grid))
            stops[name][goal.name] = _common_stop(settings)
            for group in _sharing_a_program(settings):
                job = self._job(group, goal)
                code = UserCode(job.algorithm_of(group[0].number), job.problem, self.options.record)
                job.trace = code.trace()
                jobs.append(job)
                if job.trace is not None and code.names:
                    variants.append(self._variant(code, job.trace.digest, algorithm_part(name, goal.name), group))

        if memory.keeps_states(self.request.keep_state, jobs, len(seeds)):
            jobs = [dataclasses.replace(job, keeps_states=True) for job in jobs]
        examined = {goal.name: goal.examined for goal in goals}
        return Plan(self._layout(goals, stops, seeds), examined, jobs, variants, result_bytes, self.stop.seconds)

    def _largest_population(self) -> int:
        sizes = [algorithm.population_size for algorithm in self.algorithms.values()]
        swept = [size for size in self.grid.values_of("population_size") if isinstance(size, int)]
        return max((size for size in sizes + swept if size is not None), default=1)  # A default size is small.

    def _goal(self, name: str, problem: Problem) -> _Goal:
        problem = problem.pinned()
        warn_of_coarse_genes(problem)
        target = self.request.target_for(name, problem)
        initial = self.request.initial_for(name, problem)
        return _Goal(name, problem, measurement.examined(problem), target, initial)

    def _settings(self, algorithm: Algorithm, problem: Problem, first: int) -> list[_Setting]:
        settings = []
        for number, point in enumerate(self.grid, first):
            configured = configure(algorithm, problem, point)
            stop = _default_stop(configured, problem) if self.stop == Stop() else self.stop
            settings.append(_Setting(number, configured, stop))
        return settings

    def _job(self, group: list[_Setting], goal: _Goal) -> Job:
        example = group[0]
        _check_budget(example)
        algorithm, swept = _stacked([setting.algorithm for setting in group], goal.problem)
        initial = goal.initial
        if initial is not None:
            if isinstance(self.request.initial, Result):  # It may have more runs than the population has rows.
                initial = initial[: algorithm.population_size]
            initial = narrow(initial, goal.problem.dtype, "initial")
        return Job(
            algorithm=algorithm,
            swept=swept,
            settings=np.array([setting.number for setting in group]),
            problem_name=goal.name,
            problem=_for_one_job(goal.examined),
            rules=Rules.of(goal.problem, example.stop, goal.target),
            initial=initial,
            options=self.options,
            planned_generations=_planned_generations(group, goal),
            is_timed=self.stop.seconds is not None,
            matmul_precision=chosen_matmul_precision(),
            allows_loops=loops.switched_on(),
        )

    @functools.cached_property
    def _object_labels(self) -> list[str]:
        return self.grid.object_labels()

    def _variant(self, code: UserCode, trace: str, part: str, group: list[_Setting]) -> Variant:
        """Settings share a trace if they differ only in traced numbers, so a larger sweep finds its evidence again."""
        structure = digest(describe(jax.tree.map(np.shape, code.algorithm)))
        labels = {self._object_labels[setting.number % len(self.grid)] for setting in group}
        return Variant(code, part, [f"{part} {objects} {structure}" for objects in sorted(labels)], trace)

    def _layout(self, goals: list[_Goal], stops: dict[str, dict[str, Stop]], seeds: HostArray) -> Layout:
        algorithms = {
            name: {goal.name: facts.of_algorithm(algorithm, goal.problem) for goal in goals}
            for name, algorithm in self.algorithms.items()
        }
        rules = {
            name: {problem: facts.of_stop(stop, self.runs) for problem, stop in own.items()}
            for name, own in stops.items()
        }
        return Layout(
            axes={**self.request.named_axes(), **self.grid.axes},
            design=self.grid.design,
            seeds=seeds,
            problems={goal.name: facts.of_problem(goal.problem, goal.target, goal.initial) for goal in goals},
            configuration={
                "algorithms": algorithms,
                "stop": rules,
                "grid_objects": self.grid.identities,
                "options": facts.of_options(self.options),
            },
            genes={goal.name: facts.of_genes(goal.problem) for goal in goals},
        )


def _default_stop(algorithm: Algorithm, problem: Problem) -> Stop:
    rules = algorithm.default_stop(problem)
    check_stop_rules(rules, f"{type(algorithm).__name__}.default_stop")
    return Stop(rules.get("generations"), rules.get("evaluations"), rules.get("patience"))


def _common_stop(settings: list[_Setting]) -> Stop:
    """Where the settings' default rules differ, none of them describes the sweep."""
    stops = {setting.stop for setting in settings}
    return stops.pop() if len(stops) == 1 else Stop()


def _sharing_a_program(settings: list[_Setting]) -> Iterator[list[_Setting]]:
    """Groups of settings that differ only in the values of their leaves."""
    groups: dict[Hashable, list[_Setting]] = {}
    for setting in settings:
        leaves, structure = jax.tree.flatten(setting.algorithm)
        shapes = tuple(getattr(leaf, "shape", ()) for leaf in leaves)
        groups.setdefault((structure, shapes, setting.stop), []).append(setting)
    yield from groups.values()


def _check_budget(setting: _Setting) -> None:
    algorithm = setting.algorithm
    budget = setting.stop.evaluations
    if budget is not None and budget < algorithm.population_size:
        raise InputError(
            f"evaluations={budget} cannot pay for {type(algorithm).__name__}'s first population of "
            f"{algorithm.population_size}. Raise evaluations, or lower population_size."
        )


def _stacked(algorithms: list[Algorithm], problem: Problem) -> tuple[Algorithm, tuple[bool, ...]]:
    """One algorithm in which the leaves that differ have a row for each of `algorithms`; and which leaves those are."""
    name = type(algorithms[0]).__name__
    columns = [narrow(column, problem.dtype, name) for column in zip(*map(jax.tree.leaves, algorithms), strict=True)]
    swept = tuple(bool((column != column[0]).any()) for column in columns)
    leaves = [column if varies else column[0] for column, varies in zip(columns, swept, strict=True)]
    return jax.tree.unflatten(jax.tree.structure(algorithms[0]), leaves), swept


def _for_one_job(problem: Problem) -> Problem:
    """Each job halts by itself, so each gets its own caller of a Python objective."""
    if isinstance(problem.objective, HostObjective):
        host = HostObjective(problem.objective.problem, holds_errors=True)
        host.cache = problem.objective.cache
        problem = problem.calling(host)
    return problem.anonymous()


def _planned_generations(group: list[_Setting], goal: _Goal) -> int | None:
    """About how many generations each run makes, if all make the same."""
    example = group[0]
    stop = example.stop
    has_open_end = (goal.target, stop.patience, stop.seconds) != (None, None, None)
    if has_open_end or goal.problem.cache or any(one.algorithm.stops_itself for one in group):
        return None
    affordable = (stop.evaluations or math.inf) / example.algorithm.evaluations_per_generation
    planned = min(stop.generations or math.inf, affordable)
    return None if planned == math.inf else int(planned)
