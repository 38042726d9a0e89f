"""Replications of the five papers, and benchmarks. They use only the public interface."""
