"""2-opt and Or-opt on nearest-neighbour lists. Each move puts a city next to one of its near ones."""

from typing import Self

import jax.numpy as jnp
import numpy as np

from jaxga.aliases import Genes, Key, Mask
from jaxga.core.component import count, flag, is_ours
from jaxga.core.population import Population
from jaxga.core.problem import Problem
from jaxga.core.state import State
from jaxga.kernels.bridge import shaped
from jaxga.kernels.tours.descent import Limits, descend
from jaxga.kernels.tours.moves import Neighborhood
from jaxga.operators.local_search import or_opt_moves, two_opt_moves
from jaxga.operators.local_search.base import Outcome
from jaxga.operators.local_search.descent import Descent, Move, outcome_of, share_of_each
from jaxga.operators.local_search.tour_view import TourView
from jaxga.primitives.arrays import total
from jaxga.primitives.loops import loop_or_arrays
from jaxga.structures.cities import cities_of, is_directed, require_cities
from jaxga.structures.roads import least_gains, roads_of


class TwoOpt(Descent):
    """2-opt descent for the TSP: reverse the stretch between a city and one of its nearest `neighbors`.

    On asymmetric instances the stretch is priced in its new direction. Every n moves priced count as one evaluation.

    On a CPU the cities of a symmetric instance take turns, each with its own best move, unless `max_moves` is below
    their number. A city with a long edge then tries farther ones too, so that no 2-opt move at all is left.
    """

    neighbors: int = count(8, 1, 32)

    def resolve(self, problem: Problem) -> Self:
        require_cities(problem, type(self).__name__)
        return super().resolve(problem)

    def evaluations_per_scan(self, problem: Problem) -> int:
        return two_opt_moves.MOVES_PER_NEIGHBOR * self._neighbors_in(problem)

    def best_move(self, x: Genes, problem: Problem) -> Move:
        return _beyond_noise(two_opt_moves.best_move(self._view(x, problem)), problem)

    def improve(self, key: Key, start: Population, active: Mask, state: State, problem: Problem) -> Outcome:
        by_scans = super().improve
        is_users = not (is_ours(type(self).best_move) and is_ours(type(self).evaluations_per_scan))
        # Pricing a reversal of directed edges takes sums over the whole tour, which only a scan has.
        if is_users or (self._neighborhood(problem).two_opt and is_directed(problem)):
            return by_scans(key, start, active, state, problem)
        return loop_or_arrays(self._by_queue, by_scans, key, start, active, state, problem)

    def _by_queue(self, key: Key, start: Population, active: Mask, state: State, problem: Problem) -> Outcome:
        evaluations = jnp.where(state.tally.open, share_of_each(state, active), 0)
        genes, spent = descend(
            start.genes,
            active,
            least_gains(start.cost, problem),
            roads_of(problem),
            self._neighborhood(problem),
            Limits(jnp.int32(self.max_moves), evaluations),
            results=(start.genes, shaped((len(start),), jnp.int32)),
        )
        return outcome_of(start, genes, state.charge(total(spent)), problem)

    def _neighborhood(self, problem: Problem) -> Neighborhood:
        return Neighborhood(np.int32(self.neighbors), two_opt=np.True_, longest=np.int32(0))

    def _neighbors_in(self, problem: Problem) -> int:
        return min(self.neighbors, problem.space.size - 1)

    def _view(self, x: Genes, problem: Problem) -> TourView:
        return TourView.of(x, cities_of(problem), self.neighbors, is_directed(problem))


class OrOpt(TwoOpt):
    """Or-opt descent for the TSP: move up to `length` consecutive cities next to one of their nearest `neighbors`.

    With `two_opt=True` each scan tries 2-opt moves too. On asymmetric instances a moved stretch keeps its direction.
    """

    length: int = count(3, 1, 10)
    two_opt: bool = flag(True)

    def evaluations_per_scan(self, problem: Problem) -> int:
        moves = or_opt_moves.moves_per_neighbor(self._longest(problem), is_directed(problem))
        if self.two_opt:
            moves += two_opt_moves.MOVES_PER_NEIGHBOR
        return moves * self._neighbors_in(problem)

    def best_move(self, x: Genes, problem: Problem) -> Move:
        view = self._view(x, problem)
        insertion = or_opt_moves.best_move(view, self._longest(problem))
        if not self.two_opt:
            return _beyond_noise(insertion, problem)
        reversal = two_opt_moves.best_move(view)
        neighbor = jnp.where(reversal.change < insertion.change, reversal.neighbor, insertion.neighbor)
        return _beyond_noise(Move(neighbor, jnp.minimum(reversal.change, insertion.change)), problem)

    def _neighborhood(self, problem: Problem) -> Neighborhood:
        return Neighborhood(np.int32(self.neighbors), np.bool_(self.two_opt), np.int32(self._longest(problem)))

    def _longest(self, problem: Problem) -> int:
        """Two cities must stay behind, to make an edge that the stretch can go into."""
        return min(self.length, problem.space.size - 2)


def _beyond_noise(move: Move, problem: Problem) -> Move:
    """A move that takes out a huge price and puts it back may seem to gain its rounding error, for ever."""
    return move._replace(change=jnp.where(abs(move.change) > cities_of(problem).least_gain, move.change, 0))
