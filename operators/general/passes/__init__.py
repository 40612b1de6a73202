"""Annealing of the makespan by passes over the schedule, forwards and backwards in turn.

A pass times every operation once. As it reaches one, the heads behind it are new and the tails ahead of it still hold
from the pass before, so a move there is judged and made in constant time. What counts is the longest path through the
operations that move, critical or not. So all of the schedule tightens at once, however large it is.
"""
