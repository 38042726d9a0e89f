"""What sets each algorithm apart."""

import jax.numpy as jnp
import numpy as np
import optax
import pytest
from scipy import stats

import jaxga
from jaxga import diversity, problems
from jaxga import operators as ops
from tests.helpers import stepper


def test_dcga_reproduces_the_tight_case_3_under_both_generators():
    algorithm = jaxga.DCGA(population_size=4, mutation=ops.BitFlip(rate=0.008), survival=ops.CPSS(alpha=0.51, c=0.33))
    options = {"seeds": 400, "evaluations": 50_000, "target": 300, "history": 1}
    fast, threefry = (jaxga.run(algorithm, problems.deceptive(), generator=g, **options) for g in ("hash", "threefry"))
    for result in (fast, threefry):
        assert result.reached_target.all() and 5900 < result.evaluations.mean() < 7200
    assert stats.ks_2samp(fast.evaluations, threefry.evaluations).pvalue > 0.01
    assert (fast.evaluations != threefry.evaluations).any()
    facts = fast.dataset.attrs
    assert facts["useful_slots"] / facts["computed_slots"] > 0.6  # Without retiring it is about 0.35.


def test_ga_can_skip_children_that_no_operator_touched():
    algorithm = jaxga.GA(crossover=ops.Uniform(rate=0.3), mutation=ops.BitFlip(rate=0), evaluate="varied")
    result = jaxga.sweep(
        algorithm, problems.onemax(30), {"crossover.rate": [0.3, 0]}, evaluations=30_100, keep_population=True
    )
    assert 950 < result.generations[0] < 1050 and result.stop_reason.values.ravel().tolist() == [
        "evaluations",
        "stalled",
    ]
    assert (result.dataset["population"].sum("gene") == result.dataset["population_value"])[1].all()


def test_ddcga_injects_from_d_low_until_d_high_and_pays_for_it():
    algorithm = jaxga.DDCGA(population_size=20, mutation=ops.Swap(rate=0.05), d_low=0.15, d_high=0.5)
    result = jaxga.sweep(algorithm, problems.random_tsp(25), {"replacement": ["survival", "plus"]}, generations=200)
    history = result.history.sel(replacement="survival", seed=0)
    on, measure = history["injecting"].values.astype(bool), history["measure"].values
    assert (on[1:] == (measure[1:] < np.where(on[:-1], 0.5, 0.15))).all() and history["injections"][-1] > 2
    assert (np.diff(history["evaluations"]) == 20 + 20 * on[:-1]).all()
    trapped = result.history["injected_generations"][:, 0, -1]
    assert trapped[1] > 2 * trapped[0]  # The literal reading rarely gets out again.


def test_the_hold_period_suspends_selection():
    state, step = stepper(
        jaxga.DDCGA(d_low=0, d_high=0, hold=30, selection=ops.Tournament(size=5)), problems.onemax(200)
    )
    held = state.replace(memory=state.memory.replace(switch=state.memory.switch.replace(injecting=jnp.array(True))))
    for _ in range(20):
        state, held = step(state), step(held)
    assert held.memory.switch.hold == 11 and held.population.cost.mean() > state.population.cost.mean() + 15


def test_mddcga_breeds_each_archive_from_a_fresh_population():
    state, step = stepper(jaxga.MDDCGA(population_size=20, archives=3, breeding=10), problems.onemax(200))
    means = []
    for _ in range(31):
        means.append(-(state := step(state)).population.cost.mean())
    assert state.evaluations == 20 * (1 + 31 + 3) and (state.memory.archives.seen > 1).all()
    assert all(means[g] < means[g - 1] - 5 for g in (10, 20, 30))


def test_lcsbaga_follows_equations_9_to_11():
    problem = problems.random_tsp(20)
    history = jaxga.run(
        jaxga.LCSBAGA(), problem, generations=150, record=[diversity.lcs_spd, diversity.lcs_hpd]
    ).history
    assert np.allclose(history["spd"], history["lcs_spd"]) and np.allclose(history["hpd"], history["lcs_hpd"])
    assert np.allclose(history["crossover_rate"], 0.4 - 0.2 * history["spd"] / 4)
    assert (history["tournament_size"] == np.maximum(np.ceil(100 / 6 * history["hpd"] / 3), 1)).all()
    share = history["mutation_rate"] - 0.25 * (1 - history["spd"] / 4)
    assert (share >= 0).all() and (share <= 0.25).all()
    assert jaxga.LCSBAGA().default_stop(problems.random_tsp(52)) == {"patience": 1430}


def test_explorers_mutate_by_their_fitness_and_exploiters_at_the_fixed_rate():
    space, rows = jaxga.Bits(200), np.zeros((400, 200), int)
    algorithm = jaxga.ACROMUSE(
        population_size=400, k1=0.7, mutation=ops.BitFlip(rate=0.01), survival=ops.Generational(elites=0)
    )
    state, step = stepper(algorithm, jaxga.Problem(jnp.sum, space), initial=rows)
    flips = np.asarray(step(state).population.cost) / 200
    assert (flips < 0.1).mean() == pytest.approx(0.7, abs=0.07)
    assert flips[flips < 0.1].mean() == pytest.approx(0.01, abs=0.002) and flips[flips > 0.1].mean() == pytest.approx(
        0.25, abs=0.01
    )


def test_cxo_switches_on_its_measure_and_stops_when_it_stands_still():
    algorithm = jaxga.CXO(
        population_size=8,
        crossover=lambda key, a, b: jnp.zeros_like(a),
        local_crossover=lambda key, a, b: jnp.ones_like(a),
        mutation=ops.BitFlip(rate=0),
        survival=ops.Generational(elites=0),
        stagnation=5,
    )
    result = jaxga.run(algorithm, problems.onemax(30), generations=50)
    assert result.history["mean"][0, 1:].values.tolist() == [0] + [30] * 5 and result.stop_reason == "converged"


def test_cxo_just_works_on_plain_reals_with_tdga_and_spx_too():
    points = [{}, {"crossover": ops.SPX(), "survival": ops.TDGA(temperature=1e-9)}]
    result = jaxga.sweep(jaxga.CXO(), problems.camel(), points, seeds=2, generations=60)
    assert (result.summary()["gap"] < 1e-8).all()


def test_rcma_reaches_the_papers_depth_on_the_sphere():
    result = jaxga.run(jaxga.RCMA(), problems.sphere(25), seeds=3, evaluations=100_000)
    assert (result.best_value < 1e-90).all() and (result.best_value > 1e-115).all()
    assert np.allclose(result.dataset["local_share"], 0.77, atol=0.03)


def test_chc_restarts_and_keeps_its_best():
    result = jaxga.run(jaxga.CHC(population_size=10), problems.onemax(40), generations=200)
    history = result.history.sel(seed=0)
    restarted = np.flatnonzero(np.diff(history["restarts"])) + 1
    assert (
        len(restarted) > 2
        and (history["threshold"][restarted] == 10).all()
        and (history["threshold"][restarted - 1] == 0).all()
    )
    assert history["diversity"][restarted].mean() == pytest.approx(0.35 * 0.9, abs=0.04) and result.best_value == 40


@pytest.mark.parametrize("kind", [jaxga.G3, jaxga.MGG])
def test_generation_gap_models_change_two_members_at_most(kind):
    state, step = stepper(kind(population_size=12, offspring=7), problems.sphere(4, precision="single"))
    start = state.population.cost.min()
    for _ in range(60):
        before, state = state, step(state)
        assert (state.population.genes != before.population.genes).any(1).sum() <= 2
        assert state.population.cost.min() <= before.population.cost.min()
    assert state.evaluations == 12 + 60 * 7 and state.best_value < start / 5


def test_an_operator_that_breaks_a_permutation_gives_no_result():
    with pytest.raises(jaxga.InputError, match="an operator has broken"):
        jaxga.run(jaxga.GA(mutation=lambda key, x: x.at[1].set(x[0])), problems.random_tsp(8), generations=30)


def test_mddcga_adds_its_opening_to_any_default_stop():
    plain, multiple = (
        kind(local_search=ops.TwoOpt()).default_stop(problems.random_tsp(9)) for kind in (jaxga.DDCGA, jaxga.MDDCGA)
    )
    assert multiple == {rule: limit + 800 for rule, limit in plain.items()}


def test_a_rate_may_be_a_schedule():
    mutation = ops.BitFlip(rate=optax.piecewise_constant_schedule(1.0, {3: 0.0}))
    algorithm = jaxga.GA(population_size=4, mutation=mutation, survival=ops.Generational(elites=0))
    result = jaxga.run(algorithm, problems.onemax(5), generations=6, initial=np.zeros((4, 5)))
    assert result.history["mean"][0].values.tolist() == [0, 5, 0, 5, 5, 5, 5]


def test_plain_functions_serve_as_operators_and_own_operators_are_sweepable():
    class Shift(ops.Mutation):
        by: float = 1.0

        def mutate_one(self, key, x, space):
            return x + self.by

    algorithm = jaxga.GA(
        population_size=4,
        initializer=lambda key: jnp.zeros(2),
        selection=lambda key, population, count: jnp.full(count, population.best),
        crossover=lambda key, a, b: (a, b),
        mutation=Shift(),
        local_search=lambda key, x: x + jnp.array([0.0, 10]),
        survival=lambda key, parents, children: len(parents) + jnp.arange(4),
    )
    problem = jaxga.Problem(jnp.sum, jaxga.Real(0, 99, 2), maximize=True)
    result = jaxga.sweep(algorithm, problem, {"mutation.by": [1, 2.5]}, generations=2)
    assert result.best_solution.values.tolist() == [[[2, 22]], [[5, 25]]] and result.dataset.attrs["compilations"] == 1


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: jaxga.GA(crossover=ops.Order()), "Order works on permutation spaces, but the problem's space is Bits"),
        (lambda: jaxga.RCMA(local_search=ops.XHC(crossover=ops.BLX())), "BLX works on"),
        (lambda: jaxga.GA(mutation=ops.TwoPoint()), "GA.mutation needs a Mutation"),
        (lambda: jaxga.GA(mutation=ops.BitFlip), r"write BitFlip\(\)"),
        (lambda: jaxga.GA(population_size=1), "GA.population_size"),
        (lambda: jaxga.GA(mutation=ops.BitFlip(rate=1.5)), "BitFlip.rate must be .* from 0 to 1"),
        (lambda: jaxga.GA(selection=ops.Tournament(size=2.5)), "whole"),
        (lambda: jaxga.GA(population_size=2, survival=ops.Generational(elites=2)), "elites"),
        (lambda: jaxga.GA(mutation=lambda key, x: x[:2]), r"shape \(5,\)"),
        (lambda: jaxga.GA(mutation=ops.AdaptiveMutation(mutation=ops.BitFlip(rate=0.1))), "its own rate"),
        (lambda: jaxga.DCGA(survival=ops.CPSS(distance="euclidean")), "from 0 to 1"),
        (lambda: jaxga.CHC(survival=ops.Generational()), "keep parents"),
        (lambda: jaxga.DDCGA(d_low=0.5, d_high=0.2), "d_low"),
        (lambda: jaxga.CXO(measure="entropy"), "Did you mean"),
    ],
)
def test_bad_algorithms_are_refused_by_name(make, cause):
    with pytest.raises(jaxga.InputError, match=cause):
        jaxga.run(make(), problems.onemax(5), generations=1)
