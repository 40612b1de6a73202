"""From bytes to a grid of cells, and from a cell to a name, a number or a date."""
