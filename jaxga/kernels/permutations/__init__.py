"""Loops over rows of permutations. Each gives exactly what its array form in `primitives/` gives.

They do so little with a row that `Scratch.require_permutation` would add half to their time. So they only require items
to be in range, and stay in bounds if some repeat. `checks.copy_checked` is for rows that users' code may have made.

Indices are unsigned where speed matters, because Numba tests a signed index for counting from the end.
"""
