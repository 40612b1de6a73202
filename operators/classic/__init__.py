"""Tabu search for the classic problem, which is apart from the general searches for its speed."""
