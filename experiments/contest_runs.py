"""The contest's runs: each contestant is tuned on a problem, and then run on fresh seeds."""

import math
from typing import NamedTuple

import numpy as np
from scipy import stats

import jaxga
from experiments.lab import Lab
from jaxga import operators as ops
from jaxga.operators import defaults
from jaxga.operators.mutation.base import PerGene

EVALUATIONS = 50_000
POPULATIONS = (20, 100)
SETTINGS = 32
TUNING_SEEDS = range(4)
SHORTLIST = 5
SHORTLIST_SEEDS = range(100, 116)
FINAL_SEEDS = range(1000, 1100)
UNIQUE = "DCGA without distances"

Setting = dict[str, float]


def contestant(name: str, problem: jaxga.Problem) -> jaxga.Algorithm:
    crossover = defaults.crossover(problem.space)
    mutation = defaults.mutation(problem.space)
    if name == "CXO":  # On bits, the common crossover is already its global one.
        is_global = problem.space.kind == "bits"
        return jaxga.CXO(local_crossover=None if is_global else crossover, mutation=mutation)
    if name == "RCMA":
        return jaxga.RCMA(crossover=crossover, mutation=mutation, local_search=ops.XHC(crossover=crossover))
    if name == UNIQUE:
        return jaxga.DCGA(crossover=crossover, mutation=mutation, survival=ops.BestUnique())
    kind = {"GA": jaxga.GA, "DCGA": jaxga.DCGA, "DDCGA": jaxga.DDCGA, "LCSB-AGA": jaxga.LCSBAGA}[name]
    return kind(crossover=crossover, mutation=mutation)


def random_setting(name: str, problem: jaxga.Problem, generator: np.random.Generator) -> Setting:
    def between(low: float, high: float) -> float:
        return float(f"{math.exp(generator.uniform(math.log(low), math.log(high))):.3g}")

    def mutation_rate() -> float:
        size = problem.space.size
        return (
            between(0.1 / size, 5 / size) if isinstance(defaults.mutation(problem.space), PerGene) else between(0.02, 1)
        )

    tournament = {"selection.size": int(generator.integers(2, 9))}
    d_low = between(0.005, 0.2)
    own: dict[str, Setting] = {
        "GA": {"crossover.rate": between(0.3, 1), **tournament},
        "DCGA": {"survival.alpha": between(0.01, 1), "survival.c": between(0.01, 1)},
        "DDCGA": {"crossover.rate": between(0.3, 1), "d_low": d_low, "d_high": between(d_low, 0.7), **tournament},
        "LCSB-AGA": {"k1": between(0.3, 1), "k": mutation_rate(), "selection.size": int(generator.integers(1, 9))},
        UNIQUE: {},
        "CXO": {"threshold": between(0.05, 1)},
        "RCMA": {"local_search.rate": between(0.01, 1), "local_search.iterations": round(between(1, 10))},
    }
    own["LCSB-AGA"]["k2"] = own["LCSB-AGA"]["k1"] / 2  # In the ratio of its defaults.
    if name == "LCSB-AGA":  # Off tours, its measures stay far below the printed scales of 4 and 3.
        scale = between(0.02, 4)
        own[name] |= {"spd_max": scale, "hpd_max": float(f"{0.75 * scale:.3g}")}
    return {"mutation.rate": mutation_rate(), **own[name]}


class Entry(NamedTuple):
    setting: Setting
    costs: np.ndarray
    """Of the final runs. Lower is better."""
    activity: str
    """How much its control did in them."""
    is_idle: bool
    """Whether most of them were those of a plain GA."""


def activity(name: str, result: jaxga.Result) -> str:
    def share_of_generations(signal: str) -> str:
        return f"{float((result.history[signal][..., -1] / result.generations).mean()):.1%}"

    match name:
        case "DCGA" | "DCGA without distances":
            return f"{float(result.history['diversity'].mean()):.2f} diversity at the end"
        case "DDCGA":
            return f"{share_of_generations('injected_generations')} of generations inject"
        case "LCSB-AGA":
            rate, size = (float(result.history[signal].mean()) for signal in ("crossover_rate", "tournament_size"))
            return f"{rate:.2f} crossover rate and tournaments of {size:.1f} at the end"
        case "CXO":
            return f"{share_of_generations('local_generations')} of generations local"
        case "RCMA":
            return f"{float(result.dataset['local_share'].mean()):.0%} of evaluations local"
    return ""


def tuned_runs(lab: Lab, label: str, name: str, problem: jaxga.Problem) -> Entry:
    algorithm = contestant(name, problem)
    generator = np.random.default_rng(0)
    sizes = lab.some(POPULATIONS)
    settings = [
        {"population_size": sizes[turn % len(sizes)], **random_setting(name, problem, generator)}
        for turn in range(lab.budget(SETTINGS, 2))
    ]

    def runs(stage: str, grid: list[Setting], seeds: range) -> jaxga.Result:
        budget = lab.budget(EVALUATIONS, 300)
        return lab.sweep(
            f"{label} {name} {stage}", algorithm, problem, grid, seeds=seeds, evaluations=budget, history=1
        )

    def best_first(stage: str, grid: list[Setting], seeds: range) -> list[Setting]:
        trials = sign * runs(stage, grid, seeds).best_value.values
        mean_ranks = stats.rankdata(trials).reshape(trials.shape).mean(1)
        return [grid[place] for place in np.argsort(mean_ranks, kind="stable")]

    sign = -1 if problem.maximize else 1
    shortlist = best_first("tuning", settings, TUNING_SEEDS)[:SHORTLIST]
    chosen = best_first("shortlist", shortlist, SHORTLIST_SEEDS)[0]
    final = runs("final", [chosen], FINAL_SEEDS)
    is_idle = name == "DDCGA" and np.median(final.history["injections"][..., -1]) == 0
    return Entry(chosen, sign * final.best_value.values.ravel(), activity(name, final), bool(is_idle))
