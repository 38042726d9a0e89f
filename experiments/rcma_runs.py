"""The algorithms and problems of Lozano et al. (2004), and other readings of them."""

import jax.numpy as jnp
import numpy as np
from jax import Array

import jaxga
from experiments.paper import Paper
from jaxga import operators as ops
from jaxga import problems
from jaxga.aliases import Genes, Key, Mask
from jaxga.operators.local_search.base import Outcome

RUNS = 50
EVALUATIONS = 100_000
UNIMODAL = ("sphere", "rosenbrock", "schwefel")
MULTIMODAL = ("rastrigin", "griewank")
REAL_WORLD = ("linear_system", "chebyshev", "fm_sound")
PROBLEMS = (*UNIMODAL, *MULTIMODAL, *REAL_WORLD)
SKEWED = {"sphere": (4, 5), "schwefel": (60, 65), "rastrigin": (4, 5), "griewank": (580, 600)}
DEPTHS = (*range(1, 11), 15, 20, 50)
RATES = (0.0625, 0.25, 1)
SEARCH_LENGTHS = (100, 1000, 5000)
PROPOSAL = "n_it 3"
UNIFORM = ops.Tournament(size=1)
IN_THE_LOOP = "chebyshev in the loop"


class FrozenGene(ops.BGA):
    """It never changes the last gene."""

    def mutate(self, key: Key, genes: Genes, problem: jaxga.Problem) -> Genes:
        return super().mutate(key, genes, problem).at[:, -1].set(genes[:, -1])


class FromTheBest(ops.SolisWets):
    """It refines the population's best, and hands the child back as it was."""

    def improve(
        self, key: Key, start: jaxga.Population, active: Mask, state: jaxga.State, problem: jaxga.Problem
    ) -> Outcome:
        best = state.population[jnp.full(len(start), state.population.best)]
        refined, _, state = super().improve(key, best, active, state, problem)
        return refined, start, state


def _at_rate(rate: float, search: type[ops.XHC] = ops.XHC) -> jaxga.RCMA:
    return jaxga.RCMA(adaptive=False, local_search=search(rate=rate))


def _memetic(search: ops.SolisWets) -> jaxga.RCMA:
    return jaxga.RCMA(selection=UNIFORM, adaptive=False, local_search=search)


ALGORITHMS: dict[str, jaxga.Algorithm] = {
    **{f"n_it {n}": jaxga.RCMA(local_search=ops.XHC(iterations=n)) for n in DEPTHS},
    "without NAM and XHC": jaxga.RCMA(selection=UNIFORM, local_search=None),
    "without XHC": jaxga.RCMA(local_search=None),
    "without NAM": jaxga.RCMA(selection=UNIFORM),
    "XLS": _at_rate(0.0625, ops.XLS),
    **{f"p_LS {rate}": _at_rate(rate) for rate in RATES},
    "CHC": jaxga.CHC(),
    **{f"CHC-SW-{n}": jaxga.CHC(local_search=ops.SolisWets(iterations=n)) for n in SEARCH_LENGTHS},
    **{f"G3-{n}": jaxga.G3(offspring=n) for n in DEPTHS},
    **{f"SW-{n}": _memetic(ops.SolisWets(iterations=n)) for n in SEARCH_LENGTHS},
    **{f"SW-{n} from the best": _memetic(FromTheBest(iterations=n)) for n in SEARCH_LENGTHS},
    "FC": jaxga.FamilyCompetition(),
    "self-adapting": jaxga.RCMA(self_adapting=True),
}
WITH_A_FROZEN_GENE = (
    "n_it 1",
    PROPOSAL,
    "n_it 10",
    "without NAM and XHC",
    "without NAM",
    *(f"p_LS {p}" for p in RATES),
)
ALGORITHMS |= {f"{name} frozen": ALGORITHMS[name].replace(mutation=FrozenGene()) for name in WITH_A_FROZEN_GENE}


def _chebyshev_as_indented(x: Array) -> Array:
    """With the penalties at -1.2 and 1.2 added once for each of the 101 points."""
    inside = jnp.polyval(x[::-1], np.linspace(-1, 1, 101))
    shortfall = jnp.minimum(jnp.polyval(x[::-1], np.array([-1.2, 1.2])) - 72.66066688, 0)
    return jnp.where(abs(inside) > 1, (1 - inside) ** 2, 0).sum() + len(inside) * (shortfall**2).sum()


def problem_named(name: str, skewed: bool) -> jaxga.Problem:
    if name == IN_THE_LOOP:
        return jaxga.Problem(_chebyshev_as_indented, problems.chebyshev().space, precision="double")
    make = getattr(problems, name)
    return make(initial=SKEWED[name]) if skewed else make()


def runs_of(paper: Paper, problem: str, algorithm: str, skewed: bool) -> jaxga.Result:
    return paper.sweep(
        f"{problem} {algorithm}{' skewed' * skewed}",
        ALGORITHMS[algorithm],
        problem_named(problem, skewed),
        seeds=paper.runs(RUNS),
        evaluations=paper.budget(EVALUATIONS, 1000),
        history=1,
    )


def errors(paper: Paper, problem: str, algorithm: str, skewed: bool = False) -> np.ndarray:
    return runs_of(paper, problem, algorithm, skewed).best_value.values
