"""The memetic island, on which local search improves every individual."""
