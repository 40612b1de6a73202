"""The kernels for any `Problem`: alternative machines, dates, setups, breaks, and every objective.

A gene is a mode: one operation on one of its machines, with one team. Modes are numbered operation by operation, so
without alternatives a chromosome is the same as in the classic problem.

Kernels that serve problems with and without a `Network` take it as an argument of their own. numba then drops their
branches for it where it is None, so the others pay nothing.
"""
