"""Questions to a plan: changes to its shop, promise dates, and how two plans compare."""
