"""The HTTP API: its routes, what they take, and who may ask."""
