"""The problem: shops, schedules, the checker, lower bounds, file formats and named benchmarks."""
