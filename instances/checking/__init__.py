"""The checker. It reads the shop and never the `Problem`, so that it can catch a fault in the compiler too."""
