"""What all kernels share: how they are compiled, random numbers, a heap, and the classic arrays."""
