"""The island of a large shop: one schedule, which is annealed window by window and which islands may share."""
