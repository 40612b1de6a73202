"""Where a job's time went, and where a shop's bottlenecks are. All follows from a result alone."""
