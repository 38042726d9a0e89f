"""The winner of `tune` against that of a full sweep, on three sweeps of 1,000 settings."""

import functools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import jaxga
from experiments import effects
from experiments.lab import Lab
from jaxga import problems
from jaxga.engine.estimate import estimate
from jaxga.engine.planning.grid import GridArgument

SEEDS = 30
REPEATS = 5
FRESH_SEEDS = 200
SEEDS_APART = 1000
"""Between repeats, so that no two share a seed."""


class Case(NamedTuple):
    algorithm: jaxga.Algorithm
    problem: jaxga.Problem
    grid: GridArgument
    evaluations: int
    target: float | None = None


class Trial(NamedTuple):
    """One race and one full sweep on the same seeds. Costs are of fresh runs, and lower is better."""

    raced: list[float]
    swept: list[float]
    typical: list[float]
    """Of the sweep's own runs, one for each of some settings."""
    share: float
    compilations: int


def cases(lab: Lab) -> dict[str, Case]:
    levels = lab.budget(10, 2)
    survival = {
        "survival.alpha": np.linspace(0.1, 1, levels).tolist(),
        "survival.c": np.linspace(0.01, 0.9, levels).tolist(),
        "mutation.rate": np.geomspace(0.002, 0.2, levels).tolist(),
    }
    ranges = {
        "mutation.rate": jaxga.Continuous(0.003, 1, log=True),
        "crossover.rate": jaxga.Continuous(0, 1),
        "selection.size": jaxga.Discrete(1, 16),
    }
    sampled = jaxga.design(ranges, levels**3)
    small = jaxga.GA(population_size=30)
    found = {
        "DCGA, deceptive": Case(jaxga.DCGA(population_size=4), problems.deceptive(), survival, 10_000, target=300),
        "GA, Rastrigin-10": Case(small, problems.rastrigin(10), sampled, 5000),
    }
    if (tour := lab.instance("berlin52")) is not None:
        found["GA, berlin52"] = Case(small, tour, sampled, 5000)
    return found


def costs_of(result: jaxga.Result, case: Case) -> np.ndarray:
    """In the order of `compare`: runs at the target by their evaluations, and then the others by their gap."""
    if case.target is None:
        return result.best_value.values
    return (result.evaluations + abs(case.target - result.best_value)).values


def trial(case: Case, seeds: range, fresh: int) -> Trial:
    arguments = case.algorithm, case.problem, case.grid
    rules: dict[str, Any] = {"evaluations": case.evaluations, "target": case.target, "history": 1}
    tuning = jaxga.tune(*arguments, seeds=seeds, **rules)
    full = jaxga.sweep(*arguments, seeds=seeds, **rules)

    swept = jaxga.rerun_best(full, *arguments, seeds=fresh, history=1)
    further = range(seeds.stop + fresh, seeds.stop + 2 * fresh)
    assert tuning.algorithm is not None
    raced = jaxga.run(tuning.algorithm, case.problem, seeds=further, **rules)
    typical = np.random.default_rng(seeds.start).choice(costs_of(full, case).ravel(), fresh)
    return Trial(
        costs_of(raced, case).ravel().tolist(),
        costs_of(swept, case).ravel().tolist(),
        typical.tolist(),
        tuning.evaluations / int(full.evaluations.sum()),
        int(tuning.race.dataset.attrs["compilations"]),
    )


def trials_of(lab: Lab, name: str, case: Case) -> list[Trial]:
    found = []
    for repeat in range(lab.budget(REPEATS, 1)):
        seeds = range(repeat * SEEDS_APART, repeat * SEEDS_APART + lab.runs(SEEDS))
        measure = functools.partial(trial, case, seeds, lab.runs(FRESH_SEEDS))
        found.append(Trial(*lab.kept(f"{name} {repeat}", measure)))
    return found


def told_apart(trials: Sequence[Trial]) -> str:
    """In how many repeats each winner is significantly the better."""
    tests = [stats.mannwhitneyu(one.raced, one.swept) for one in trials]
    is_raced_better = [test.statistic < len(trials[0].raced) ** 2 / 2 for test in tests if test.pvalue < 0.05]
    return f"{sum(is_raced_better)} / {len(is_raced_better) - sum(is_raced_better)}"


def lead(trials: Sequence[Trial], rival: str) -> effects.Effect:
    ours, theirs = (np.concatenate([getattr(one, name) for one in trials]) for name in ("raced", rival))
    return effects.net_wins([(ours, theirs)])


def drawn(lab: Lab, found: dict[str, list[Trial]]) -> Figure:
    figure, axes = lab.panels(1, len(found))
    kinds = {"typical": "Any setting", "swept": "The full sweep's winner", "raced": "The race's winner"}
    for ax, (name, trials) in zip(axes[0], found.items(), strict=True):
        for (kind, label), color in zip(kinds.items(), ("#999999", "#0072B2", "#D55E00"), strict=True):
            costs = np.concatenate([getattr(one, kind) for one in trials])
            ax.ecdf(costs, label=label, color=color, linestyle="--" if kind == "raced" else "-")
        ax.locator_params(axis="x", nbins=5)
        ax.set(title=name, xlabel="Evaluations" if "deceptive" in name else "Best value", ylabel="Share of runs")
    figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=3, frameon=False)
    return figure


def comparison(lab: Lab) -> None:
    chosen = dict(lab.some(cases(lab).items()))
    found = {name: trials_of(lab, name, case) for name, case in chosen.items()}
    shares = [one.share for trials in found.values() for one in trials]
    leads = [lead(trials, "swept").value for trials in found.values()]
    lab.lead(
        f"A race took {min(shares):.1%} to {max(shares):.1%} of a full sweep's evaluations. On fresh seeds, its "
        f"winner's lead over the sweep's was {min(leads):+.0f}% to {max(leads):+.0f}% in net wins.",
        drawn(lab, found),
        "The runs of all repeats. Further left is better.",
    )
    rows = [
        (
            name,
            f"{np.mean([one.share for one in trials]):.1%}",
            lead(trials, "swept"),
            told_apart(trials),
            lead(trials, "typical"),
            f"{max(one.compilations for one in trials)} / {_compilations_of_a_sweep(chosen[name])}",
        )
        for name, trials in found.items()
    ]
    header = ["Sweep", "Evaluations", "Lead over the sweep's winner", "Significantly better: race / sweep"]
    lab.table([*header, "Lead over any setting", "Compilations: race / sweep"], rows)
    lab.text(METHOD)


def _compilations_of_a_sweep(case: Case) -> int:
    """As planned, since the sweep finds the race's programs ready."""
    return estimate(**case._asdict(), seeds=SEEDS).compilations


METHOD = f"""
## Method

Each sweep has 1,000 settings of three fields, with {SEEDS} seeds. DCGA's are a grid, with 10,000 evaluations to reach the optimum. The GA's are sampled, with 5,000.
`tune` has its defaults, and its evaluations include those of its own fresh runs. The sweep's winner is the one that `rerun_best` picks.

Each winner then gets {FRESH_SEEDS} fresh seeds of its own. All this is repeated {REPEATS} times on other seeds. Leads are in [net wins](replication/index.md#method) over all
those runs, with a 95% interval. A repeat counts as significant by Mann and Whitney's test at 5%. `python -m experiments.racing --data DIR` writes this page.
"""  # noqa: E501


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("racing", "racing.md", argv)
    lab.text("# What a race loses")
    lab.run(comparison)


if __name__ == "__main__":
    main()
