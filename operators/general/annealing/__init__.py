"""Simulated annealing, for any objective and any rules.

It serves where heads and tails cannot rank the moves: a sum has a critical path for each job, and breaks make a
path's length depend on when it starts. A trial goes through `proposals`, `estimates` and `retiming`. Most end at the
estimate, and a move that is made has been timed exactly.
"""
