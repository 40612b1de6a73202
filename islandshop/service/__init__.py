"""`islandshop serve`: an HTTP API and its page in one process, and the searches in another, the engine."""
