"""Spaces, problems, populations, the evaluator and random streams."""
