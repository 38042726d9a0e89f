"""Algorithms, composed of operators. They know nothing of the engine, files or plots."""

from jaxga.algorithms.adaptive import ACROMUSE, LCSBAGA
from jaxga.algorithms.base import Algorithm
from jaxga.algorithms.chc import CHC
from jaxga.algorithms.cxo import CXO
from jaxga.algorithms.dcga import DCGA
from jaxga.algorithms.ddcga import DDCGA, MDDCGA
from jaxga.algorithms.eaxga import EAXGA
from jaxga.algorithms.family_competition import FamilyCompetition
from jaxga.algorithms.ga import GA
from jaxga.algorithms.generation_gap import G3, MGG
from jaxga.algorithms.rcma import RCMA

ALGORITHMS: dict[str, type[Algorithm]] = {
    algorithm.__name__.lower(): algorithm
    for algorithm in (GA, DCGA, DDCGA, MDDCGA, LCSBAGA, ACROMUSE, CXO, RCMA, CHC, G3, MGG, FamilyCompetition, EAXGA)
}
