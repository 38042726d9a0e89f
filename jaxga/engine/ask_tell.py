"""Ask and tell, for users who own the loop.

A generation is a pure function, so it can be replayed. Each `ask` reruns the current generation with
the values told so far, up to the first batch that has none.
"""

import contextlib
import json
import os
import zipfile
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np

from jaxga.algorithms.base import Algorithm, first_state
from jaxga.aliases import HostArray, Numbers, PyTree, UserValue
from jaxga.analysis.result import Result, check_writable
from jaxga.analysis.solutions import Solutions
from jaxga.core.calls import widened
from jaxga.core.evaluation import Limits
from jaxga.core.host import HostObjective
from jaxga.core.ledger import Outcomes
from jaxga.core.precision import chosen_matmul_precision, platforms_matmul_precision
from jaxga.core.problem import Problem
from jaxga.core.spaces import Space
from jaxga.core.state import State
from jaxga.engine.description import Description, describe, differences, migrated
from jaxga.engine.job import STALL_LIMIT
from jaxga.engine.lone_result import result_of
from jaxga.engine.storing import evidence
from jaxga.engine.storing.manifest import Evidence
from jaxga.engine.told import as_outcomes
from jaxga.engine.user_code import UserCode
from jaxga.errors import InputError, check_choice, check_number
from jaxga.kernels.bridge import faults_as_input_errors
from jaxga.primitives import random
from jaxga.primitives.checks import trusting_solutions
from jaxga.writing import replacing

FORMAT_VERSION = 2


def _told(_: object) -> None:
    raise InputError("The values of an AskTell come from tell.")


def _leaf_name(place: jax.tree_util.KeyPath) -> str:
    return f"state{jax.tree_util.keystr(place)}"


class _Replay(HostObjective):
    """Answers with the values told so far, and halts at the first batch beyond them."""

    question: HostArray
    """That batch."""

    def rewind(self, answers: list[HostArray]) -> None:
        self._answers = iter(answers)
        self.halted.clear()

    def _run(self, rows: HostArray, noise: HostArray | None, target: float) -> Outcomes:
        answer = next(self._answers, None)
        if answer is not None:
            return answer
        if not self.halted.is_set():
            self.question = rows
            self.halted.set()
        return np.zeros((0, self.problem.objectives + 1))


class AskTell:
    """One run whose evaluations you make. With the same seed it matches `jaxga.run` with `jit=False`.

    It knows no budget, so methods that pace themselves, such as `LSHADE`, act as in a run without `evaluations`.
    A generation may come as several batches of different sizes, such as DCGA's children and then its newcomers.

    Args:
        constrained: Whether `tell` also takes constraint values.
        initial, maximize, objectives, precision: As for `jaxga.run` and `jaxga.Problem`.

    Example:
        >>> import jaxga
        >>> search = jaxga.AskTell(jaxga.GA(population_size=10), jaxga.Bits(6), maximize=True)
        >>> while search.evaluations < 200:
        ...     search.tell([sum(x) for x in search.ask()])
        >>> search.best_value
        6.0
    """

    def __init__(
        self,
        algorithm: Algorithm,
        space: Space,
        *,
        seed: int = 0,
        maximize: bool | Sequence[bool] = False,
        objectives: int | Sequence[str] = 1,
        constrained: bool = False,
        initial: UserValue = None,
        precision: str | None = None,
    ) -> None:
        if not isinstance(algorithm, Algorithm):
            raise InputError(f"AskTell needs an algorithm such as jaxga.GA(), not {algorithm!r}.")
        check_choice("constrained", constrained, (False, True))
        constraints = _told if constrained else None
        problem = Problem(
            _told,
            space,
            maximize=maximize,
            objectives=objectives,
            constraints=constraints,
            precision=precision,
            jit=False,
        )
        self._replay = _Replay(problem)
        self._problem = problem.pinned().calling(self._replay)
        self._algorithm = algorithm.resolve(self._problem)
        self._seed = check_number("seed", seed, 0, 2**32 - 1, whole=True)
        self._initial = None if initial is None else space.validate(initial, "initial")
        self._code = UserCode(self._algorithm, self._problem, measures=())
        self._trace = self._code.trace()
        self._next_generation = jax.jit(self._generation_after)

        self._state: State | None = None
        """After the last whole generation."""
        self._answers: list[HostArray] = []
        """The values and violations of each batch told since."""
        self._play()

    def _generation_after(self, state: State | None) -> State:
        key = random.key(self._seed)
        if state is None:
            return first_state(self._algorithm, jax.random.fold_in(key, 0), self._problem, Limits(), self._initial)
        return self._algorithm.step(jax.random.fold_in(key, state.generation + 1), state, self._problem)

    def _play(self) -> None:
        """Complete every generation that needs no more values, and find the next batch."""
        for _ in range(STALL_LIMIT):
            self._replay.rewind(self._answers)
            captures = self._trace.captures.reading() if self._trace else contextlib.nullcontext()
            with (
                platforms_matmul_precision(chosen_matmul_precision()),
                self._problem.scope(),
                captures,
                trusting_solutions(self._trace is None),
                faults_as_input_errors(),
            ):
                self._latest: State = jax.device_get(self._next_generation(self._state))
            if self._replay.halted.is_set():
                return
            self._state = self._latest
            self._answers = []
        raise InputError(f"The algorithm asked for nothing in {STALL_LIMIT:,} generations. Are all its rates 0?")

    def ask(self) -> PyTree:
        """The solutions to evaluate next, until `tell`: an array of rows, or a list for a structured space."""
        rows = widened(np.array(self._replay.question))
        solutions = [self._problem.space.present(row) for row in rows]
        plain = all(isinstance(solution, np.ndarray) and solution.shape == rows.shape[1:] for solution in solutions)
        return rows if plain else solutions

    def tell(self, values: UserValue, constraints: UserValue = None) -> None:
        """Give a value for each solution asked, in order; for several objectives and for `constraints`, a row.

        NaN or None is a failure.
        """
        self._answers.append(as_outcomes(values, constraints, len(self._replay.question), self._problem))
        self._play()

    @property
    def evaluations(self) -> int:
        return int(self._latest.evaluations)

    @property
    def generation(self) -> int:
        """Generations completed after the first population."""
        return 0 if self._state is None else int(self._state.generation)

    @property
    def best_value(self) -> float:
        """NaN until the first `tell`."""
        self._require_one_objective("best_value")
        return float(self._latest.best_value) if self.evaluations else float("nan")

    @property
    def best_solution(self) -> PyTree:
        """None until the first `tell`."""
        self._require_one_objective("best_solution")
        with self._problem.scope():
            decoded = np.asarray(self._problem.prepared().space.decode(jnp.asarray(self._latest.best_genes)))
        return self._problem.space.present(widened(decoded)) if self.evaluations else None

    @property
    def feasible(self) -> bool:
        """Whether the best solution has a value and meets the constraints."""
        best = self._latest.tally.best
        return bool(self.evaluations) and not np.isnan(best.value) and not best.violation

    def front(self) -> Solutions:
        """As `Result.front`."""
        return self._result().front()

    def optima(self, count: int | None = None, *, min_distance: float | None = None) -> Solutions:
        """As `Result.optima`."""
        return self._result().optima(count, min_distance=min_distance)

    def _result(self) -> Result:
        if not self.evaluations:
            raise InputError("There are no solutions before the first tell.")
        return result_of(self._algorithm, self._latest, self._problem, self._seed)

    def _require_one_objective(self, name: str) -> None:
        if self._problem.objectives > 1:
            raise InputError(f"{name} needs one objective, and this search has several. See front().")

    def _identity(self) -> Description:
        parts = {
            "algorithm": self._algorithm,
            "space": self._problem.space,
            "seed": self._seed,
            "initial": self._initial,
            "maximize": self._problem.maximize,
            "precision": self._problem.precision,
            "constrained": self._problem.constraints is not None,
        }
        return describe(parts)

    def _evidence(self) -> Evidence:
        return Evidence(None, None) if self._trace is None else Evidence(self._trace.digest, evidence.environment())

    def _check_same(self, path: str | os.PathLike[str], file: Mapping[str, HostArray]) -> None:
        """Refuse a saved state that belongs to another run."""
        version = int(file["format"])
        if version not in (1, FORMAT_VERSION):
            raise InputError(
                f"{path} has format version {version}, and this jaxga reads up to {FORMAT_VERSION}. Upgrade jaxga."
            )
        old = json.loads(str(file["identity"]))
        new = self._identity()
        if found := list(differences(migrated(old, new) if version == 1 else old, new)):
            raise InputError(f"{path} holds a different run: {'; '.join(found)}.")
        if self._trace is None:
            return
        known = None if version == 1 else Evidence(**json.loads(str(file["evidence"])))
        changed = evidence.has_changed(known, self._evidence())
        if changed:
            raise InputError(f"{path} holds a different run: your code has changed ({', '.join(self._code.names)}).")
        if changed is None:
            evidence.warn_unchecked(str(path), self._code.names)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the run's state, in mid-generation too, to a NumPy archive."""
        check_writable(path := Path(path))
        arrays: Numbers = {_leaf_name(place): leaf for place, leaf in jax.tree.leaves_with_path(self._state)}
        arrays |= {f"answer_{i}": answer for i, answer in enumerate(self._answers)}
        arrays |= {"identity": json.dumps(self._identity()), "evidence": json.dumps(vars(self._evidence()))}
        with replacing(path) as temporary, temporary.open("wb") as file:
            np.savez(file, format=FORMAT_VERSION, answers=len(self._answers), **arrays)

    def restore(self, path: str | os.PathLike[str]) -> Self:
        """Continue from a saved state. This object must have been made with the same arguments."""
        try:
            with open(path, "rb") as handle, np.load(handle, allow_pickle=False) as file:
                self._check_same(path, file)
                answers = [file[f"answer_{i}"] for i in range(int(file["answers"]))]
                state = None
                if "state.generation" in file:
                    state = jax.tree.map_with_path(lambda place, _: file[_leaf_name(place)], self._latest)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, EOFError, TypeError, zipfile.BadZipFile) as error:
            raise InputError(
                f"Cannot restore from {path}: it is missing, damaged or no saved AskTell ({error})."
            ) from error
        self._state = state
        self._answers = answers
        self._play()
        return self
