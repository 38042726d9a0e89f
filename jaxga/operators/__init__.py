"""Operators: the swappable, sweepable parts of an algorithm."""

from jaxga.operators.adaptive import AdaptiveCrossover, AdaptiveMutation
from jaxga.operators.base import Crossover, Mutation, Selection, Survival
from jaxga.operators.crossover import HUX, OnePoint, TwoPoint, Uniform
from jaxga.operators.eax.crossover import EAX
from jaxga.operators.gradient import Gradient
from jaxga.operators.initialization import Initializer, NearestNeighbor
from jaxga.operators.local_search import XHC, XLS, LocalSearch, SolisWets
from jaxga.operators.mating import FitnessSharing, HeterogeneousPairing, NegativeAssortative
from jaxga.operators.mutation import BGA, BitFlip, Gaussian, OneBitFlip, Polynomial, RandomReset
from jaxga.operators.order_crossover import PMX, OnePointOrder, Order
from jaxga.operators.order_mutation import Insertion, Inversion, Shuffle, Swap
from jaxga.operators.ordering_search import InsertionSearch, SwapSearch
from jaxga.operators.real_crossover import BLX, PBX, SBX, SPX
from jaxga.operators.selection import RandomPairing, Roulette, StochasticRemainder, Tournament, Truncation
from jaxga.operators.survival import CPSS, Best, BestUnique, Generational
from jaxga.operators.thermodynamical import TDGA
from jaxga.operators.tour_search import OrOpt, TwoOpt

__all__ = [
    "BGA",
    "BLX",
    "CPSS",
    "EAX",
    "HUX",
    "PBX",
    "PMX",
    "SBX",
    "SPX",
    "TDGA",
    "XHC",
    "XLS",
    "AdaptiveCrossover",
    "AdaptiveMutation",
    "Best",
    "BestUnique",
    "BitFlip",
    "Crossover",
    "FitnessSharing",
    "Gaussian",
    "Generational",
    "Gradient",
    "HeterogeneousPairing",
    "Initializer",
    "Insertion",
    "InsertionSearch",
    "Inversion",
    "LocalSearch",
    "Mutation",
    "NearestNeighbor",
    "NegativeAssortative",
    "OneBitFlip",
    "OnePoint",
    "OnePointOrder",
    "OrOpt",
    "Order",
    "Polynomial",
    "RandomPairing",
    "RandomReset",
    "Roulette",
    "Selection",
    "Shuffle",
    "SolisWets",
    "StochasticRemainder",
    "Survival",
    "Swap",
    "SwapSearch",
    "Tournament",
    "Truncation",
    "TwoOpt",
    "TwoPoint",
    "Uniform",
]
