"""One subpopulation: its settings, its state, how it evolves, and the Ray actor that carries it."""
