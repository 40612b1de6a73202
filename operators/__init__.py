"""The numba kernels of the search."""
