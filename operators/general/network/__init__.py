"""The search of a problem with a `Network`.

An operation there waits for any number of others, and a pool has no sequence. So a schedule is a list, and a move times
the rest of it anew.
"""
