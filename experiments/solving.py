"""`solve` on constrained, discrete, noisy and expensive problems."""

import functools
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import jax
import numpy as np

import jaxga
from experiments import charts, effects, hard_cases, own_problems, verdicts
from experiments.lab import Lab
from jaxga.algorithms import ALGORITHMS

SEEDS = 25
CONSTRAINED_BUDGET = 200_000
PRECISION = 1e-4
DISCRETE_SEEDS = 15
PEER_SEEDS = 5
DISCRETE_BUDGET = 5000
"""For each variable."""
NO_RIVALS = ("solver", "eaxga", "nsga2", "modcga", "islands")
"""These need a tour, several objectives or another algorithm, or are `solve` itself."""
NOISY_BUDGET = 5000
SHORT_BUDGETS = (30, 100, 300)
TUNING_SEEDS = 15
SAMPLERS = ("RandomSampler", "TPESampler")


def solved(lab: Lab, name: str, problem: jaxga.Problem, budget: int, seeds: int) -> jaxga.Result:
    return lab.sweep(
        name, jaxga.Solver(evaluations=budget), problem, seeds=lab.runs(seeds), evaluations=budget, history=1
    )


def constraints(lab: Lab) -> None:
    makers: dict[str, Callable[[], jaxga.Problem]] = {
        "pressure vessel†": hard_cases.pressure_vessel,
        "welded beam†": hard_cases.welded_beam,
        **{
            f"g{number:02}" + "†" * (number == 13): functools.partial(hard_cases.cec2006, number)
            for number in range(1, 14)
        },
    }
    rows = []
    for name, make in lab.some(makers.items()):
        problem = make()
        optimum = float(problem.optimum or 0)
        result = solved(lab, name, problem, lab.budget(CONSTRAINED_BUDGET, 1000), SEEDS)
        values = np.where(result.feasible, result.best_value, np.inf)
        hits = (values - optimum <= PRECISION * abs(optimum)).sum()
        rows.append((name, f"{optimum:.7g}", f"{np.median(values):.7g}", int(result.feasible.sum()), hits))
    reliable = [2 * hits > lab.runs(SEEDS) for name, *_, hits in rows if name.startswith("g")]
    lab.lead(f"`solve` reaches the optimum in most runs on {sum(reliable)} of {len(reliable)} problems of CEC 2006.")
    lab.text(
        "## Constraints",
        f"{SEEDS} runs of {CONSTRAINED_BUDGET:,} evaluations. g01 to g13 are those of CEC 2006, as pymoo defines them. "
        "g11 has its equality, and optima allow equalities an error of 1e-4. The rules were also tried on g14 to g24.",
    )
    lab.table(["Problem", "Optimum", "Median", "Feasible runs", f"Runs within {PRECISION:.2%} of it"], rows)


def by_pymoo(problem: jaxga.Problem, budget: int, seed: int) -> float:
    """The cost that pymoo's GA reaches, with the operators that its manual gives for the space."""
    from pymoo.algorithms.soo.nonconvex.ga import GA
    from pymoo.core.problem import Problem
    from pymoo.operators.crossover import ox, pntx, sbx
    from pymoo.operators.mutation import bitflip, inversion, pm
    from pymoo.operators.repair.rounding import RoundingRepair
    from pymoo.operators.sampling import rnd
    from pymoo.optimize import minimize

    space = problem.space
    rounding = {"prob": 1.0, "eta": 3.0, "vtype": float, "repair": RoundingRepair()}
    sampling, crossover, mutation = {
        "bits": (rnd.BinaryRandomSampling(), pntx.TwoPointCrossover(), bitflip.BitflipMutation()),
        "integer": (rnd.IntegerRandomSampling(), sbx.SBX(**rounding), pm.PM(**rounding)),
        "permutation": (rnd.PermutationRandomSampling(), ox.OrderCrossover(), inversion.InversionMutation()),
    }[space.kind]
    evaluate = jax.jit(problem.evaluate)
    violation = jax.jit(problem.violation)

    class Theirs(Problem):
        def _evaluate(self, rows: np.ndarray, out: dict[str, np.ndarray], *_: object, **__: object) -> None:
            padded = np.resize(rows.astype(np.int32), (100, space.size))  # One shape needs one compilation.
            out["F"] = np.asarray(evaluate(padded), float)[: len(rows)] * (-1 if problem.maximize else 1)
            out["G"] = np.asarray(violation(padded), float)[: len(rows)]

    bounds = {
        "xl": getattr(space, "low", 0),
        "xu": getattr(space, "high", 1 if space.kind == "bits" else space.size - 1),
    }
    algorithm = GA(pop_size=100, sampling=sampling, crossover=crossover, mutation=mutation)
    found = minimize(Theirs(n_var=space.size, n_ieq_constr=1, **bounds), algorithm, ("n_eval", budget), seed=seed)
    return np.inf if found.F is None else float(found.F.min())


def _costs(result: jaxga.Result, problem: jaxga.Problem) -> np.ndarray:
    return _rounded(np.where(result.feasible, result.best_value * (-1 if problem.maximize else 1), np.inf))


def _rounded(costs: np.ndarray) -> np.ndarray:
    """To six digits. Two programs may sum in another order, and so give one solution values that differ beyond."""
    return np.vectorize(lambda cost: float(f"{cost:.6g}"))(costs)


def built_in_costs(lab: Lab, name: str, problem: jaxga.Problem, budget: int) -> dict[str, np.ndarray]:
    """Of every algorithm that suits the problem, at its defaults."""
    kinds = [kind for key, kind in ALGORITHMS.items() if key not in NO_RIVALS and problem.space.kind in kind.kinds]
    rivals = {kind.__name__: kind() for kind in lab.some(kinds)}
    result = lab.sweep(f"{name} rivals", rivals, problem, seeds=lab.runs(DISCRETE_SEEDS), evaluations=budget, history=1)
    return dict(zip(rivals, _costs(result, problem), strict=True))


def pymoo_costs(lab: Lab, name: str, problem: jaxga.Problem, budget: int) -> np.ndarray:
    run = functools.partial(by_pymoo, problem, budget)
    seeds = range(lab.runs(PEER_SEEDS))
    return _rounded(np.array([lab.kept(f"{name} pymoo {seed}", functools.partial(run, seed)) for seed in seeds]))


class Row(NamedTuple):
    problem: str
    ours: str
    peer: str
    built_in: str
    over_peer: effects.Effect
    over_built_in: effects.Effect


def _discrete_row(lab: Lab, name: str, problem: jaxga.Problem) -> Row:
    def median(costs: np.ndarray) -> str:
        cost = float(np.median(costs))
        return verdicts.show(-cost if problem.maximize else cost, 5) if np.isfinite(cost) else "infeasible"

    budget = lab.budget(DISCRETE_BUDGET, 10) * problem.space.size
    ours = _costs(solved(lab, name, problem, budget, DISCRETE_SEEDS), problem)
    peer = pymoo_costs(lab, name, problem, budget)
    rivals = built_in_costs(lab, name, problem, budget)
    leads = {rival: effects.net_wins([(ours, costs)]) for rival, costs in rivals.items()}
    strongest = min(leads, key=lambda rival: (leads[rival].value, np.median(rivals[rival])))
    return Row(
        problem=name + "†" * (name in own_problems.FITTED) + " (maximised)" * bool(problem.maximize),
        ours=median(ours),
        peer=median(peer),
        built_in=f"{median(rivals[strongest])} ({strongest})",
        over_peer=effects.net_wins([(ours, peer)]),
        over_built_in=leads[strongest],
    )


def _counted(leads: Sequence[effects.Effect]) -> str:
    return f"on {sum(lead.is_lead for lead in leads)} and clearly behind on {sum(lead.high < 0 for lead in leads)}"


def discrete(lab: Lab) -> None:
    makers = own_problems.FITTED | own_problems.HELD_OUT
    rows = [_discrete_row(lab, name, make(np.random.default_rng(0))) for name, make in lab.some(makers.items())]
    wins = {row.problem: {"pymoo's GA": row.over_peer.value, "Best built-in": row.over_built_in.value} for row in rows}
    lab.lead(
        f"Of {len(rows)} discrete problems, it is clearly ahead of pymoo's GA "
        f"{_counted([row.over_peer for row in rows])}. Against the best built-in algorithm for each, it is clearly "
        f"ahead {_counted([row.over_built_in for row in rows])}.",
        charts.dots(wins, "Net wins of solve (%)", line=0),
        "How much more often a run of `solve` ends ahead of a rival's run than behind it.",
    )
    lab.text(
        "## Bits, integers and permutations",
        f"Medians of {DISCRETE_SEEDS} runs, or {PEER_SEEDS} for pymoo, of {DISCRETE_BUDGET:,} evaluations a "
        "variable. The built-in is the one that does best "
        "against `solve`, of all that suit the space, at their defaults.",
    )
    lab.table(["Problem", "`solve`", "pymoo's GA", "Best built-in", "Lead over pymoo", "Over the built-in"], rows)


def noise(lab: Lab) -> None:
    rows = []
    budget = lab.budget(NOISY_BUDGET, 200)
    for name, make in lab.some(hard_cases.NOISY.items()):
        problem = make()
        plain = lab.sweep(f"{name} GA", jaxga.GA(), problem, seeds=lab.runs(SEEDS), evaluations=budget, history=1)
        for method, result in {"`solve`": solved(lab, name, problem, budget, SEEDS), "`GA`": plain}.items():
            true = jaxga.reevaluate(result, problem, samples=lab.budget(1000, 5))["mean"].values
            worst = true.min() if problem.maximize else true.max()
            bias = verdicts.estimate(result.best_value.values - true)
            rows.append((name, method, verdicts.show(float(np.median(true))), verdicts.show(float(worst)), bias))
    lab.text(
        "## Noise",
        f"{SEEDS} runs of {NOISY_BUDGET:,} evaluations. A true value is the mean of 1,000 fresh draws.",
    )
    lab.table(["Problem", "Method", "Median true value", "Worst", "Reported less true, on average"], rows)


def by_optuna(problem: jaxga.Problem, sampler: str, budget: int, seed: int) -> list[float]:
    """The best loss after each trial."""
    import optuna

    def suggested(trial: optuna.Trial, name: str, variable: jaxga.Continuous | jaxga.Discrete) -> object:
        if isinstance(variable, jaxga.Categorical):
            return trial.suggest_categorical(name, variable.options)
        if isinstance(variable, jaxga.Discrete):
            return trial.suggest_int(name, variable.low, variable.high)
        return trial.suggest_float(name, variable.low, variable.high, log=variable.log)

    assert isinstance(problem.space, jaxga.Mixed)
    variables = problem.space.variables
    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(sampler=getattr(optuna.samplers, sampler)(seed=seed))
    study.optimize(
        lambda trial: problem.objective({name: suggested(trial, name, one) for name, one in variables}), budget
    )
    return list(np.fmin.accumulate(np.array([trial.value for trial in study.trials], float)))


def optuna_curves(lab: Lab, name: str, task: jaxga.Problem, sampler: str) -> np.ndarray:
    run = functools.partial(by_optuna, task, sampler, max(lab.some(SHORT_BUDGETS)))
    seeds = range(lab.runs(TUNING_SEEDS))
    return np.array([lab.kept(f"{name} {sampler} {seed}", functools.partial(run, seed)) for seed in seeds])


def _tuning_leads(lab: Lab, tasks: Mapping[str, jaxga.Problem], budget: int) -> list[effects.Effect]:
    ours = [solved(lab, f"{name} {budget}", task, budget, TUNING_SEEDS).best_value for name, task in tasks.items()]
    leads = []
    for sampler in SAMPLERS:
        theirs = [optuna_curves(lab, name, task, sampler)[:, budget - 1] for name, task in tasks.items()]
        leads.append(effects.net_wins(zip(ours, theirs, strict=True)))
    return leads


def short_budgets(lab: Lab) -> None:
    warnings.simplefilter("ignore")  # Poor settings do not converge.
    groups = {"Four†": hard_cases.tuning_tasks(), "Three others": hard_cases.held_out_tuning_tasks()}
    rows = [
        (group, budget, *_tuning_leads(lab, dict(lab.some(tasks.items())), budget))
        for group, tasks in lab.some(groups.items())
        for budget in lab.some(SHORT_BUDGETS)
    ]
    fitted, others = ("; ".join(tasks) for tasks in groups.values())
    lab.text(
        "## Short budgets",
        f"{TUNING_SEEDS} runs on each task, which tunes a model of scikit-learn on one of its data sets. "
        f"The four† are: {fitted}. The others are: {others}. Optuna's other samplers were not run.",
    )
    lab.table(["Tasks", "Evaluations", "Lead over random search", "Over Optuna's TPE"], rows)


INTRODUCTION = """
† marks the problems, or kinds of problem, that the rules of [`solve`](solve.md) were chosen on.
Leads are [net wins](replication/index.md#method), and brackets hold 95% intervals.
Real functions without constraints have [their own page](continuous.md).
`python -m experiments.solving` writes this one, with the `bench` extra.
"""


def main(argv: Sequence[str] | None = None) -> None:
    lab = Lab("solving", "solving.md", argv)
    lab.text("# How well `solve` does", INTRODUCTION)
    lab.run(constraints, discrete, noise, short_budgets)


if __name__ == "__main__":
    main()
