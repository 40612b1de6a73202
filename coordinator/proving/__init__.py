"""Proofs and lower bounds from OR-Tools CP-SAT, which works beside the islands in a process of its own."""
