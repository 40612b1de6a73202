"""The kernels for shops with alternative machines, dates, setups or breaks, and for the objectives that are sums.

A gene is an option: one operation on one of its machines. Options are numbered operation by operation, so without
alternatives a chromosome is the same as in the classic problem.
"""
