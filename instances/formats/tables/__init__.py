"""From grids of cells to a shop: headings, layouts of routes, and the tables of rules."""
