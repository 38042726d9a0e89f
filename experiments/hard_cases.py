"""Constrained, noisy and expensive problems for `solve`."""

import functools
import math
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

import jaxga
from jaxga import Categorical, Continuous, Discrete, Mixed, Problem, Real

Setting = dict[str, Array]

OPTIMA_WITHIN_TOLERANCE = {3: -1.0005001, 5: 5126.496714, 11: 0.7499, 13: 0.05394151}
"""CEC 2006 allows an equality an error of 1e-4, which lowers these optima below those that pymoo gives."""


def cec2006(number: int) -> Problem:
    """pymoo's own definition, traced through its JAX back end. It states the equality of g11 as an inequality."""
    import pymoo.gradient
    from pymoo.problems import get_problem

    theirs = get_problem(f"g{number}")

    def part(name: str, x: Array) -> Array:
        found: dict[str, Array] = {}
        pymoo.gradient.activate("jax")
        try:
            theirs._evaluate(x[None], found)
        finally:
            pymoo.gradient.deactivate()
        return jnp.concatenate([jnp.ravel(column) for column in jax.tree.leaves(found[name])])

    constraints = functools.partial(part, "G") if theirs.n_ieq_constr else None
    equalities = functools.partial(part, "H") if theirs.n_eq_constr else None
    if number == 11 and equalities is None:
        constraints, equalities = None, constraints
    return Problem(
        functools.partial(part, "F"),
        Real(theirs.xl, theirs.xu),
        constraints=constraints,
        equalities=equalities,
        optimum=OPTIMA_WITHIN_TOLERANCE.get(number) or float(theirs.pareto_front().item()),
        precision="double",
    )


def pressure_vessel() -> Problem:
    """Sandgren (1990). Plates come in sixteenths of an inch, and the optimum is that of Yang et al. (2013)."""

    def cost(x: Setting) -> Array:
        shell, head, radius, length = x["shell"] / 16, x["head"] / 16, x["radius"], x["length"]
        material = 0.6224 * shell * radius * length + 1.7781 * head * radius**2
        return material + 3.1661 * shell**2 * length + 19.84 * shell**2 * radius

    def limits(x: Setting) -> list[Array]:
        radius = x["radius"]
        volume = math.pi * radius**2 * x["length"] + 4 / 3 * math.pi * radius**3
        return [0.0193 * radius - x["shell"] / 16, 0.00954 * radius - x["head"] / 16, 1_296_000 - volume]

    space = Mixed(shell=Discrete(1, 99), head=Discrete(1, 99), radius=Continuous(10, 200), length=Continuous(10, 200))
    return Problem(cost, space, constraints=limits, optimum=6059.714335, precision="double")


def welded_beam() -> Problem:
    """As in Coello (2000), with the best known value."""
    load, span, young, shear = 6000, 14, 30e6, 12e6

    def cost(x: Array) -> Array:
        weld, joint, height, width = x
        return 1.10471 * weld**2 * joint + 0.04811 * height * width * (span + joint)

    def limits(x: Array) -> list[Array]:
        weld, joint, height, width = x
        direct = load / (math.sqrt(2) * weld * joint)
        arm = jnp.sqrt(joint**2 / 4 + ((weld + height) / 2) ** 2)
        inertia = 2 * math.sqrt(2) * weld * joint * (joint**2 / 12 + ((weld + height) / 2) ** 2)
        twisting = load * (span + joint / 2) * arm / inertia
        stiffness = 4.013 * young * height * width**3 / (6 * span**2)
        return [
            jnp.sqrt(direct**2 + direct * twisting * joint / arm + twisting**2) - 13_600,
            6 * load * span / (width * height**2) - 30_000,
            weld - width,
            0.10471 * weld**2 + 0.04811 * height * width * (span + joint) - 5,
            0.125 - weld,
            4 * load * span**3 / (young * height**3 * width) - 0.25,
            load - stiffness * (1 - height / (2 * span) * math.sqrt(young / (4 * shear))),
        ]

    return Problem(cost, Real(0.1, [2, 10, 10, 2]), constraints=limits, optimum=1.724852309, precision="double")


def _balanced_steps(weights: Array, key: Array) -> Array:
    """The cart and pole of Barto, Sutton and Anderson (1983), with a linear policy, noisy sensors and gusts."""
    start_key, noise_key = jax.random.split(key)

    def step(carry: tuple[Array, Array], noise: Array) -> tuple[tuple[Array, Array], Array]:
        state, is_up = carry
        _, speed, angle, turning = state
        force = jnp.where(weights[:4] @ (state + 0.05 * noise[:4]) + weights[4] > 0, 10, -10) + 5 * noise[4]
        push = (force + 0.05 * turning**2 * jnp.sin(angle)) / 1.1
        tipping = (9.8 * jnp.sin(angle) - jnp.cos(angle) * push) / (0.5 * (4 / 3 - jnp.cos(angle) ** 2 / 11))
        state += 0.02 * jnp.stack([speed, push - 0.05 * tipping * jnp.cos(angle) / 1.1, turning, tipping])
        is_up &= (abs(state[0]) < 2.4) & (abs(state[2]) < 0.2095)
        return (state, is_up), is_up

    start = jax.random.uniform(start_key, (4,), minval=-0.05, maxval=0.05)
    _, was_up = lax.scan(step, (start, jnp.array(True)), jax.random.normal(noise_key, (500, 5)))
    return was_up.sum()


def _noisy_sphere(x: Array, key: Array) -> Array:
    return jnp.sum((x - 1) ** 2) + jax.random.normal(key)


def _noisy_ones(x: Array, key: Array) -> Array:
    return x.sum() + 3 * jax.random.normal(key)


def _noisy_valley(x: Array, key: Array) -> Array:
    """Rosenbrock's, with noise that grows with the value."""
    value = jnp.sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2)
    return value * (1 + 0.5 * jax.random.normal(key))


def _completion_times(order: Array, key: Array) -> Array:
    """Of jobs whose durations are exponential, with means from 1 to the number of jobs."""
    return jnp.cumsum((order + 1) * jax.random.exponential(key, order.shape)).mean()


NOISY: dict[str, Callable[[], Problem]] = {
    "cart-pole, at most 500 steps†": lambda: Problem(_balanced_steps, Real(-1, 1, 5), maximize=True, noisy=True),
    "sphere of 10 reals, at least 0†": lambda: Problem(_noisy_sphere, Real(-5, 5, 10), noisy=True),
    "count of 50 bits†": lambda: Problem(_noisy_ones, jaxga.Bits(50), maximize=True, noisy=True),
    "valley of 5 reals, at least 0": lambda: Problem(_noisy_valley, Real(-5, 5, 5), noisy=True),
    "order of 10 jobs, at least 22": lambda: Problem(_completion_times, jaxga.Permutation(10), noisy=True),
}
"""† marks those that the rules were tried on."""


def _split(name: str) -> list[np.ndarray]:
    from sklearn import datasets, model_selection, preprocessing

    features, labels = getattr(datasets, f"load_{name}")(return_X_y=True)
    rows = np.random.default_rng(0).permutation(len(labels))[:450]
    return list(model_selection.train_test_split(preprocessing.scale(features[rows]), labels[rows], random_state=0))


def _tuning(name: str, model: Callable[..., object], space: Mixed) -> Problem:
    """One less the score on a quarter of the rows of one of scikit-learn's own data sets."""
    train, test, train_labels, test_labels = _split(name)

    def loss(setting: Setting) -> float:
        return 1 - float(model(**setting).fit(train, train_labels).score(test, test_labels))  # type: ignore[attr-defined]

    return Problem(loss, space, jit=False)


def held_out_tuning_tasks() -> dict[str, Problem]:
    from sklearn import linear_model, neighbors

    wide = functools.partial(Continuous, log=True)
    descent = Mixed(
        alpha=wide(1e-7, 10),
        eta0=wide(1e-5, 1),
        l1_ratio=Continuous(0, 1),
        loss=Categorical(["squared_error", "huber", "epsilon_insensitive"]),
        learning_rate=Categorical(["constant", "invscaling"]),
    )
    votes = Mixed(
        n_neighbors=Discrete(1, 200), weights=Categorical(["uniform", "distance"]), p=Categorical([1, 2, math.inf])
    )
    shrinking = Mixed(alpha=wide(1e-4, 100), l1_ratio=Continuous(0.01, 1), max_iter=Discrete(1, 50))
    regressor = functools.partial(linear_model.SGDRegressor, penalty="elasticnet", max_iter=20, random_state=0)
    return {
        "gradient descent, diabetes": _tuning("diabetes", regressor, descent),
        "nearest neighbours, diabetes": _tuning("diabetes", neighbors.KNeighborsRegressor, votes),
        "elastic net, breast cancer": _tuning("breast_cancer", linear_model.ElasticNet, shrinking),
    }


def tuning_tasks() -> dict[str, Problem]:
    """Those that the rules were tried on."""
    from sklearn import kernel_ridge, svm, tree

    wide = functools.partial(Continuous, log=True)
    machine: dict[str, Continuous | Discrete] = {
        "gamma": wide(1e-6, 10),
        "kernel": Categorical(["rbf", "sigmoid", "poly"]),
        "coef0": Continuous(-1, 1),
    }
    pruning = Mixed(
        max_depth=Discrete(1, 20),
        min_samples_leaf=Discrete(1, 60),
        max_features=Continuous(0.05, 1),
        ccp_alpha=wide(1e-6, 1),
        criterion=Categorical(["gini", "entropy"]),
        splitter=Categorical(["best", "random"]),
    )
    ridge = Mixed(alpha=wide(1e-6, 1e3), gamma=wide(1e-6, 10), kernel=Categorical(["rbf", "laplacian", "poly"]))
    return {
        "support vectors, digits": _tuning(
            "digits", functools.partial(svm.SVC, max_iter=2000), Mixed(machine, C=wide(1e-3, 1e3))
        ),
        "support vectors, diabetes": _tuning(
            "diabetes",
            functools.partial(svm.SVR, max_iter=2000),
            Mixed(machine, C=wide(1e-2, 1e4), epsilon=wide(0.1, 100)),
        ),
        "decision tree, digits": _tuning(
            "digits", functools.partial(tree.DecisionTreeClassifier, random_state=0), pruning
        ),
        "kernel ridge, diabetes": _tuning("diabetes", kernel_ridge.KernelRidge, ridge),
    }
