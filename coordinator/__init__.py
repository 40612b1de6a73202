"""The ring: models, epochs, migration and stopping, in one process or on Ray."""
