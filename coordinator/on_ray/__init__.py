"""The Ray backend: starting or joining Ray, placing actors, and recovering from their faults."""
