"""The disjunctive graph of a schedule, which keeps its times and prices up to date under moves."""
