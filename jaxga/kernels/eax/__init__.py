"""Edge assembly crossover as Nagata and Kobayashi (2013) describe it: one pair after another, one child after another.

    cycles        Partition the edges that only one parent has into AB-cycles.
    blocks        In the second stage, choose a block of AB-cycles as a child's E-set.
    child         Swap an E-set's edges into parent A, in a way that can be priced and undone.
    merging       Connect the subtours of that intermediate solution.
    exchanges     Find the cheapest way to connect one of them.
    frequencies   Price a child's effect on the population's edge entropy.
    breeding      The kernels: a generation of `EAXGA`, and the plain crossover.

A tour is held as *links*: a row for each city with the two cities beside it. If the tour is directed, these are its
predecessor and its successor. After the parents are read, a child costs time only where it differs from A.
"""
