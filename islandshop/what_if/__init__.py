"""Questions to a plan: replans, what-ifs, promise dates, and how two plans compare."""
