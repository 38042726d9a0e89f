"""2-opt and Or-opt on nearest-neighbour lists. Each move puts a city next to one of its near ones."""

from typing import Self

import jax.numpy as jnp

from jaxga.aliases import Genes
from jaxga.core.component import count, flag
from jaxga.core.problem import Problem
from jaxga.operators.local_search import or_opt_moves, two_opt_moves
from jaxga.operators.local_search.descent import Descent, Move
from jaxga.operators.local_search.tour_view import TourView
from jaxga.structures.cities import cities_of, is_directed, require_cities


class TwoOpt(Descent):
    """2-opt descent for the TSP: reverse the stretch between a city and one of its nearest `neighbors`.

    On asymmetric instances the stretch is priced in its new direction. Every n moves priced count as one evaluation.
    """

    neighbors: int = count(8, 1, 32)

    def resolve(self, problem: Problem) -> Self:
        require_cities(problem, type(self).__name__)
        return super().resolve(problem)

    def evaluations_per_scan(self, problem: Problem) -> int:
        return two_opt_moves.MOVES_PER_NEIGHBOR * self._neighbors_in(problem)

    def best_move(self, x: Genes, problem: Problem) -> Move:
        return _beyond_noise(two_opt_moves.best_move(self._view(x, problem)), problem)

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

    def _longest(self, problem: Problem) -> int:
        """Two cities must stay behind, to make an edge that the stretch can go into."""
        return min(self.length, problem.space.size - 2)


def _beyond_noise(move: Move, problem: Problem) -> Move:
    """A move that takes out a huge price and puts it back may seem to gain its rounding error, for ever."""
    return move._replace(change=jnp.where(abs(move.change) > cities_of(problem).least_gain, move.change, 0))
