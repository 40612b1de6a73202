"""A result as tables, charts and a report."""
