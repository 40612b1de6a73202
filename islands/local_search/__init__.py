"""The local searches that memetic and windowed islands run. Each calls its kernels in short slices."""
