"""What every implementation of a workload shares."""

POPULATION = 100
BOUND, VARIABLES, DEVIATION = 5.12, 25, 0.02
"""The real GA: truncation to the better half, uniform crossover, Gaussian noise on every gene, no elite."""
CROSSOVER_RATE, INVERSION_RATE, TOURNAMENT = 0.9, 0.3, 4
"""The tour and bit GAs: tournaments, order or two-point crossover, inversion or bit flips, one elite."""
BITS = 1000
FLIP_RATE, ALPHA, C = 0.008, 0.51, 0.33
"""DCGA's tight Case 3."""

Outcome = tuple[int, list[float]]
