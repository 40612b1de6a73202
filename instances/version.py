"""In the source and not only in the metadata, which code that Ray ships to its nodes does not have."""

VERSION = "0.1.0"
