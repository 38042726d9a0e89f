import pytest

import jaxga

NAME = "=<script>alert(1)</script>$\\frac{_|&"


@pytest.fixture(scope="session")
def result():
    """Two algorithms, one with a hostile name, by three rates."""
    algorithms = {
        "plain": jaxga.GA(population_size=10),
        NAME: jaxga.GA(population_size=10, selection=jaxga.operators.Tournament(size=1)),
    }
    grid = {"mutation.rate": [0.02, 0.05, 0.4]}
    return jaxga.sweep(algorithms, jaxga.problems.onemax(40), grid, seeds=12, evaluations=1500, target=39)
