"""The programs that are compiled, and how many waiting loops each may have."""

import dataclasses

import numpy as np

import jaxga
from experiments.peers import settings
from experiments.peers.workloads import REAL_GA
from jaxga import operators as ops
from jaxga import problems

RUNS = 4096
ENGINE_WAITING_LOOPS = 3
"""Around the generations: one thins the histories, one goes from record to record, and one to the next record."""


def _tour(cities: int) -> jaxga.Problem:
    return problems.tsp(np.random.default_rng(0).integers(0, 4000, (cities, 2)), rounded=True)


PROBLEMS = {
    "reals": problems.rastrigin(settings.VARIABLES, precision="single"),
    "bits": problems.onemax(settings.BITS),
    "tours": _tour(100),
    "500 cities": _tour(500),
    "ZDT1": problems.zdt1(),
    "DTLZ2": problems.dtlz2(),
}


@dataclasses.dataclass(frozen=True)
class Case:
    name: str
    algorithm: jaxga.Algorithm
    problem: str
    waiting_loops: int = 0
    """The most that a generation may have."""
    reporting_loops: int = 0
    """Those that its report has, once in a chunk."""
    runs: int = RUNS
    quick: bool = False
    """Whether CI compiles it."""
    generator: str = "hash"

    @property
    def title(self) -> str:
        return f"{self.name}, {self.problem}" + ("" if self.generator == "hash" else f", {self.generator}")


LIKE_EVOSAX = Case("GA with evosax's operators", REAL_GA, "reals")
REAL = Case("GA", jaxga.GA(), "reals", quick=True)
LIKE_EVOSAX_THREEFRY = dataclasses.replace(LIKE_EVOSAX, generator="threefry")
REAL_THREEFRY = dataclasses.replace(REAL, generator="threefry", quick=False)
TOUR = Case("GA", jaxga.GA(), "tours", quick=True)
DDCGA = Case("DDCGA", jaxga.DDCGA(), "tours", waiting_loops=1)
LCSBAGA = Case("LCSBAGA", jaxga.LCSBAGA(), "tours", waiting_loops=1)

CASES = (
    LIKE_EVOSAX,
    LIKE_EVOSAX_THREEFRY,
    REAL,
    REAL_THREEFRY,
    Case("GA", jaxga.GA(), "bits"),
    TOUR,
    Case("DCGA", jaxga.DCGA(), "reals"),
    Case("DCGA", jaxga.DCGA(), "bits", quick=True),
    Case("DCGA", jaxga.DCGA(), "tours"),
    Case("CXO", jaxga.CXO(), "reals", quick=True),
    Case("CXO", jaxga.CXO(), "bits"),
    Case("CXO", jaxga.CXO(), "tours"),
    Case("CHC", jaxga.CHC(), "reals"),
    Case("CHC", jaxga.CHC(), "bits", quick=True),
    Case("CHC", jaxga.CHC(), "tours"),
    DDCGA,
    Case("MDDCGA", jaxga.MDDCGA(), "tours", waiting_loops=2),
    LCSBAGA,
    Case("ACROMUSE", jaxga.ACROMUSE(), "reals", waiting_loops=1),
    Case("FamilyCompetition", jaxga.FamilyCompetition(), "reals"),
    Case("G3", jaxga.G3(), "reals"),
    Case("MGG", jaxga.MGG(), "reals"),
    Case("RCMA", jaxga.RCMA(), "reals", waiting_loops=1),
    Case("CMAES", jaxga.CMAES(), "reals", waiting_loops=2),
    Case("DE", jaxga.DE(), "reals"),
    Case("LSHADE", jaxga.LSHADE(), "reals", runs=256),
    Case("Solver", jaxga.Solver(), "reals", waiting_loops=6, runs=256),
    Case("Solver", jaxga.Solver(), "bits", waiting_loops=3, runs=256),
    Case("NSGA2", jaxga.NSGA2(), "ZDT1", waiting_loops=1),
    Case("NSGA2 with ReferenceDirections", jaxga.NSGA2(survival=ops.ReferenceDirections()), "DTLZ2", waiting_loops=1),
    Case("MODCGA", jaxga.MODCGA(), "ZDT1", waiting_loops=1),
    Case("Islands", jaxga.Islands(), "reals", waiting_loops=1, runs=256),
    Case("DCGA with Clearing", jaxga.DCGA(survival=ops.Clearing()), "tours", waiting_loops=1, reporting_loops=1),
    Case("GA with DeterministicCrowding", jaxga.GA(survival=ops.DeterministicCrowding()), "reals", reporting_loops=1),
    Case("Solver for 10 solutions", jaxga.Solver(solutions=10), "reals", waiting_loops=12, runs=256),
    Case("Solver for 10 solutions", jaxga.Solver(solutions=10), "bits", waiting_loops=3, reporting_loops=1, runs=256),
    Case("GA with TDGA", jaxga.GA(survival=ops.TDGA()), "bits"),
    Case("GA with TwoOpt", jaxga.GA(local_search=ops.TwoOpt()), "tours", waiting_loops=1, runs=256),
    Case("EAXGA", jaxga.EAXGA(), "500 cities", waiting_loops=7, runs=256),
)
