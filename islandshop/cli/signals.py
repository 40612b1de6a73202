"""Makes SIGTERM stop a command as Ctrl-C does."""

import math
import signal
import time

# `timeout` and init systems signal twice, which must not cut short the writing of the result.
_REPEATS_IGNORED_SECONDS = 5


class _StopSignals:
    def __init__(self) -> None:
        self.exit_status = 128 + signal.SIGINT
        self._received_at = -math.inf

    def install(self) -> None:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, self._stop)

    def _stop(self, number: int, _frame: object) -> None:
        if time.monotonic() - self._received_at > _REPEATS_IGNORED_SECONDS:
            self._received_at, self.exit_status = time.monotonic(), 128 + number
            raise KeyboardInterrupt


stop_signals = _StopSignals()
