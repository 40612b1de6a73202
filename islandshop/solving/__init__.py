"""One run from its options to its result: planning it, following the search, and translating what it finds."""
