"""The 24 noiseless functions of the BBOB suite (Hansen, Finck, Ros and Auger 2009)."""

from jaxga.core.problem import Problem
from jaxga.core.spaces import Real
from jaxga.errors import check_number
from jaxga.problems.bbob_suite.functions import BOUND, FUNCTIONS
from jaxga.problems.bbob_suite.instances import landscape_of

LARGEST = 1000
LAST_INSTANCE = 100_000
"""A seed grows by 10,000 with each instance, and must stay within 31 bits."""


def bbob(function: int, size: int, instance: int = 1, *, precision: str | None = "double") -> Problem:
    """One of the 24 noiseless BBOB functions, on [-5, 5] in each of `size` variables, with the values of ioh.

    Each `instance` moves, turns and raises the function in its own way. Instances share one compilation.
    The least value is `problem.optimum`, and lies at `problem.data.location`.

    >>> import jaxga
    >>> problem = jaxga.problems.bbob(1, 2)
    >>> problem.optimum, problem.evaluate([problem.data.location]).tolist()
    (79.48, [79.48])
    """
    function = check_number("function", function, 1, len(FUNCTIONS), whole=True)
    size = check_number("size", size, 2, LARGEST, whole=True)
    instance = check_number("instance", instance, 1, LAST_INSTANCE, whole=True)
    landscape = landscape_of(function, size, instance)
    return Problem(
        FUNCTIONS[function - 1],
        Real(-BOUND, BOUND, size),
        data=landscape,
        optimum=float(landscape.floor),
        precision=precision,
        name=f"bbob_f{function}_d{size}_i{instance}",
    )
