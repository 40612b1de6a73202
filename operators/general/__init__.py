"""The kernels for any `Problem`: alternative machines, dates, setups, breaks, and every objective.

A gene is a mode: one operation on one of its machines. Modes are numbered operation by operation, so without
alternatives a chromosome is the same as in the classic problem.
"""
