"""What the engine tells the API's process, as pickles on a pipe."""

from typing import NamedTuple

from islandshop.result_data import Progress
from islandshop.what_if.comparison import Outline


class Heartbeat(NamedTuple):
    """Ray has just answered."""

    cores: int
    busy_cores: int


class Live(NamedTuple):
    """The latest of a running run."""

    run_id: str
    progress: Progress | None = None
    chart: bytes | None = None
    notice: str | None = None
    """Why it waits or shares cores."""
    outline: Outline | None = None


class Ended(NamedTuple):
    run_id: str


Message = Heartbeat | Live | Ended
