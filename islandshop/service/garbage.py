"""Garbage collection in the service's two processes."""

import gc


def collect_rarely() -> None:
    """A plan is some hundred thousand objects without circles. At Python's usual pace, looking doubles each wait."""
    gc.set_threshold(200_000, 3, 3)
