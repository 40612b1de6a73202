"""The log of both of the service's processes."""

import logging
import warnings

from instances.errors import printable


class _Printable(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        return printable(super().format(record))


def log_to_standard_error() -> None:
    handler, log = logging.StreamHandler(), logging.getLogger("islandshop")
    handler.setFormatter(_Printable("%(asctime)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    log.propagate = False
    warnings.showwarning = lambda message, *_, **__: log.warning("Note: %s", message)
