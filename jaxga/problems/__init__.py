"""Built-in problems and readers of instance files."""

from jaxga.problems.bbob_suite import bbob
from jaxga.problems.binary import deceptive, onemax
from jaxga.problems.fixed import camel, chebyshev, f6, fm_sound, linear_system, shubert
from jaxga.problems.instances import tsplib
from jaxga.problems.loading import load
from jaxga.problems.orderings import flow_shop, qap
from jaxga.problems.scalable import ackley, griewank, rastrigin, rosenbrock, schwefel, sphere
from jaxga.problems.tour_files import read_tour, write_tour
from jaxga.problems.tours import random_tsp, tsp

__all__ = [
    "ackley", "bbob", "camel", "chebyshev", "deceptive", "f6", "flow_shop", "fm_sound", "griewank", "linear_system",
    "load", "onemax", "qap", "random_tsp", "rastrigin", "read_tour", "rosenbrock", "schwefel", "shubert", "sphere",
    "tsp", "tsplib", "write_tour",
]  # fmt: skip
