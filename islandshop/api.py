"""Loading a shop and solving it."""

import os
import secrets
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from coordinator.model import Model
from coordinator.plan import Limits
from coordinator.presets import DEFAULT_MODEL, load_model
from instances.checker import violations
from instances.errors import InputError
from instances.formats.options import ReadOptions
from instances.formats.schedules import read_schedule
from instances.frozen import plain_errors
from instances.loading import load_shop
from instances.schedule import Schedule, ScheduledOperation
from instances.shop import Shop
from islandshop.result import Progress, Result
from islandshop.run import Run
from operators.arrays import flatten

if TYPE_CHECKING:
    from coordinator.on_ray import RemoteRing
    from coordinator.ring import Ring

Backend = Literal["ray", "inline"]
Source = str | os.PathLike[str]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended the search. `result` holds the best schedule so far."""

    def __init__(self, result: Result) -> None:
        super().__init__(f"the best makespan so far, {result.makespan}, is in this exception's `result`")
        self.result = result


def load(source: Source, **options: object) -> Shop:
    """Read a shop from a file, or get a public benchmark by its name.

    The options are for files that cannot be read by guessing: `format`, `encoding`, `instance`, `sheet`,
    `machine_sheet`, `duration_sheet`, `job_column`, `operation_column`, `machine_column`, `duration_column`,
    `route_column`, `decimal` and `ignore_case`. The shop's `read_as` says how the file was read, and a choice
    that could have gone another way gives a warning.
    """
    with plain_errors():
        parsed = ReadOptions.model_validate(options)
    shop = load_shop(source, parsed)
    _warn(shop.notes)
    return shop


def check(shop: Shop | Source, schedule: Result | Iterable[ScheduledOperation] | Source) -> list[str]:
    """One sentence for each rule that a schedule breaks; none if it is feasible."""
    shop = _as_shop(shop)
    entries, disagreements = _as_schedule(schedule, shop)
    return [*violations(shop, entries), *disagreements]


def solve(
    shop: Shop | Source,
    model: Model | Source = DEFAULT_MODEL,
    *,
    seed: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    stall: int | None = None,
    start_from: Result | Iterable[ScheduledOperation] | Source | None = None,
    backend: Backend = "ray",
    address: str | None = None,
    progress: Callable[[Progress], object] | None = None,
) -> Result:
    """Search for a short schedule, check it, and return it.

    Args:
        shop: A shop, or anything that `load` takes.
        model: A model, a preset's name, or a TOML file.
        seed: Fixes every random choice. Without it, one is drawn and kept in the result.
        generations: Stop after this many generations.
        time_limit: Stop after this many seconds of search. Start-up does not count.
        target: Stop at a makespan this short.
        stall: Stop after this many generations without a better makespan.
        start_from: An earlier result or schedule, or its file. The new schedule is never longer.
        backend: "ray" gives each island a process; "inline" keeps them in this one.
        address: A Ray cluster to join. Without it, a running Ray is used or a private one is started.
        progress: Called a few times a second, and at the end.

    Without `generations`, `time_limit` or `stall`, the model's own budget applies.
    """
    if backend not in ("ray", "inline"):
        raise InputError(f"backend: {backend!r} is neither 'ray' nor 'inline'")
    if backend == "inline" and address is not None:
        raise InputError("address: the inline backend does not use Ray; leave out one of the two")
    with plain_errors():
        limits = Limits(generations=generations, time_limit=time_limit, target=target, stall=stall)
    model = model if isinstance(model, Model) else load_model(model)
    shop = _as_shop(shop)
    start = None
    if start_from is not None:
        start, disagreements = _as_schedule(start_from, shop)
        _warn(disagreements)

    began = time.perf_counter()
    run = Run(shop, model, secrets.randbelow(2**31) if seed is None else seed, limits, start)
    with _ring(run, backend, address) as ring:
        startup_seconds = time.perf_counter() - began
        interrupted = _search(ring, run, progress)
        outcome = ring.outcome()
    if outcome is None:
        raise KeyboardInterrupt
    result = run.result(outcome, startup_seconds)
    if interrupted:
        raise Interrupted(result)
    return result


@contextmanager
def warm_ray(address: str | None = None) -> Iterator[None]:
    """Keep Ray and its actors alive, so that each `solve` inside the block starts at once."""
    from coordinator.on_ray import actor_pool

    with actor_pool(address):
        yield


def _as_shop(shop: Shop | Source) -> Shop:
    if not isinstance(shop, Shop | str | os.PathLike):
        raise InputError("shop: expected a Shop, a name or a path; Shop.from_jobs builds a shop from lists")
    return shop if isinstance(shop, Shop) else load(shop)


def _as_schedule(given: Result | Iterable[ScheduledOperation] | Source, shop: Shop) -> tuple[Schedule, list[str]]:
    if isinstance(given, Result):
        return given.schedule, []
    if isinstance(given, str | os.PathLike):
        file = read_schedule(Path(given), shop, ReadOptions())
        _warn(file.notes)
        return file.schedule, file.disagreements
    with plain_errors("schedule"):
        return tuple(map(ScheduledOperation.model_validate, given)), []


def _warn(notes: Iterable[str]) -> None:
    for note in notes:
        warnings.warn(note, stacklevel=3)


@contextmanager
def _ring(run: Run, backend: Backend, address: str | None) -> Iterator["Ring | RemoteRing"]:
    if backend == "inline":
        from coordinator.inline import inline_ring

        with inline_ring(flatten(run.shop), run.plan) as ring:
            yield ring
    else:
        from coordinator.on_ray import actor_pool

        with actor_pool(address) as pool, pool.ring(flatten(run.shop), run.plan) as remote_ring:
            yield remote_ring


def _search(ring: "Ring | RemoteRing", run: Run, progress: Callable[[Progress], object] | None) -> bool:
    """Step the ring to its end. Returns whether Ctrl-C came first."""
    try:
        while True:
            status = ring.step()
            if progress:
                progress(run.progress(status))
            if status.stop_reason:
                return False
    except KeyboardInterrupt:
        return True
