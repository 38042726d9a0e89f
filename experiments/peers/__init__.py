"""The benchmark's workloads in other libraries. Each returns the evaluations made and each run's best value."""
