"""Shops and schedules: what a user says, what the search gets, the checker, file formats and benchmarks."""
