"""The engine, which is the process that runs the searches, and the link to it."""
