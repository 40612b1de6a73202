"""The text formats of the literature, which are rows of numbers."""
