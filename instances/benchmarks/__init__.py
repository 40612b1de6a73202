"""The public benchmarks that can be loaded by name."""
