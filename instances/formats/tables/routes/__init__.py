"""From the tables of a shop to its routes. Each layout becomes a row per operation, and one path reads those."""
