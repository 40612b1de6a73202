"""Compiles or loads a run's kernels beforehand, so that this does not count as search time."""
