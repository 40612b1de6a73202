"""Shows a run's progress on standard error: a live bar on a terminal, plain lines elsewhere."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from instances.model.times import show
from islandshop.cli.terminal import say
from islandshop.result_data import Progress, has_useful_bound, percent_above

_MOST_ISLANDS_SHOWN = 16


@contextmanager
def progress_display() -> Iterator[Callable[[Progress], None]]:
    if not sys.stderr.isatty():
        yield _PlainLines()
        return

    from rich.console import Console, Group
    from rich.live import Live
    from rich.progress_bar import ProgressBar
    from rich.spinner import Spinner
    from rich.text import Text

    waiting = Spinner("dots", "Starting (the first run also compiles the search)")
    with Live(waiting, console=Console(stderr=True), transient=True, redirect_stdout=False) as live:

        def update(progress: Progress) -> None:
            bar = ProgressBar(None if progress.fraction is None else 1, progress.fraction or 0, width=60)
            live.update(Group(Text(_headline(progress)), Text(_island_bests(progress)), bar))

        yield update


class _PlainLines:
    """A line a second at first and fewer later, so that a long run does not flood its log."""

    def __init__(self) -> None:
        self._next_line_at = -math.inf

    def __call__(self, progress: Progress) -> None:
        if progress.seconds >= self._next_line_at or progress.fraction == 1:
            self._next_line_at = progress.seconds + min(60, max(1, progress.seconds / 10))
            say(f"{_headline(progress)}  {_island_bests(progress)}")


def _headline(progress: Progress) -> str:
    best, bound = progress.objective, progress.objective_bound
    gap = f" ({percent_above(best, bound):.1f}% above the bound)" if has_useful_bound(progress) else ""
    return f"{progress.seconds:.1f} s  generation {progress.generation}  best {show(best)}{gap}"


def _island_bests(progress: Progress) -> str:
    bests = " ".join(map(show, progress.island_bests[:_MOST_ISLANDS_SHOWN]))
    return f"islands {bests}{' ...' if len(progress.island_bests) > _MOST_ISLANDS_SHOWN else ''}"
