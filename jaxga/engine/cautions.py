"""Warnings of results that would mislead."""

import numpy as np

from jaxga.analysis.dataset import configuration_of, has_fronts, outcomes_of, table_of
from jaxga.analysis.methods import is_solvers
from jaxga.analysis.result import Result
from jaxga.core.problem import Problem
from jaxga.core.spaces import Real
from jaxga.errors import warn

FEWEST_STEPS = 100
"""Between a gene's bounds, for it to pass as real."""
AMPLE_EVALUATIONS = 1000


def warn_of_failures(result: Result) -> None:
    outcomes = outcomes_of(result.dataset)
    runs = result.best_value.size
    if failed := outcomes.failed.sum():
        warn(f"{failed} of {runs} runs have no finite best value: every evaluation failed, or was infinitely bad.")
    if has_fronts(result.dataset) and (
        short := (outcomes.usable & (table_of(result.dataset, "best_value") == 0)).sum()
    ):
        warn(
            f"{short} of {runs} runs have a hypervolume of 0: none of their solutions beats the reference point in "
            "every objective. Run them longer, or see result.with_reference."
        )
    if infeasible := outcomes.infeasible.sum():
        warn(
            f"{infeasible} of {runs} runs found no feasible solution: their best breaks a constraint, lacks a "
            "fixed edge or end, or needs a missing road. See result.feasible."
        )
    warn_of_lucky_draws(result)


def warn_of_coarse_genes(problem: Problem) -> None:
    space = problem.space
    if not isinstance(space, Real) or problem.double:
        return
    with np.errstate(over="ignore", invalid="ignore"):
        steps = np.spacing(np.maximum(abs(space.low), abs(space.high)).astype(np.float32))
    is_coarse = (space.width > 0) & (space.width < FEWEST_STEPS * steps) & ~space.is_whole
    if is_coarse.any():
        gene = is_coarse.argmax()
        warn(
            f"Single precision has fewer than {FEWEST_STEPS} numbers between the bounds of gene {gene}. "
            'Pass precision="double" to Problem, or search for an offset from the lower bound.'
        )


def warn_of_lucky_draws(result: Result) -> None:
    if "history_standard_error" not in result.dataset or not is_solvers(result.dataset):
        return
    problems = configuration_of(result.dataset)["problems"]
    is_unmeasured = result.history["standard_error"].isnull().all("record") & result.feasible
    if "problem" in is_unmeasured.dims:
        is_unmeasured &= is_unmeasured["problem"].isin([name for name, facts in problems.items() if facts["noisy"]])
    if unmeasured := int(is_unmeasured.sum()):
        warn(
            f"{unmeasured} of {result.best_value.size} runs ended before their solution was measured repeatedly, so "
            "their value is a single draw. jaxga.reevaluate measures it again."
        )


def warn_of_level_values(result: Result, problem: Problem) -> None:
    """For the result of `solve` from random solutions, on a space so fine that they are hardly the best."""
    if type(problem.space) is not Real or not problem.space.width.any() or problem.double or not problem.jit:
        return
    is_idle = (result.dataset["generations_to_best"] == 0) & (result.evaluations >= AMPLE_EVALUATIONS)
    if (is_idle & result.feasible).all():
        warn(
            "Nothing was better than the first random solutions. If the values differ only beyond their seventh digit, "
            'pass precision="double" to Problem.'
        )
