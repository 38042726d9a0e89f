"""The search distribution of CMA-ES, which an algorithm and a local search share."""
