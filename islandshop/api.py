"""Loading a shop and solving it."""

import os
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Literal

from coordinator.model import Model
from coordinator.plan import Limits
from coordinator.presets import DEFAULT_MODEL, load_model
from instances.errors import InputError
from instances.frozen import plain_errors
from instances.loading import load_shop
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


def load(source: Source) -> Shop:
    """Read a shop from a file, or get a public benchmark by its name."""
    return load_shop(source)


def solve(
    shop: Shop | Source,
    model: Model | Source = DEFAULT_MODEL,
    *,
    seed: int | None = None,
    generations: int | None = None,
    time_limit: float | None = None,
    target: float | None = None,
    stall: int | None = None,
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
    if not isinstance(shop, Shop | str | os.PathLike):
        raise InputError("shop: expected a Shop, a name or a path; Shop.from_jobs builds a shop from lists")
    shop = shop if isinstance(shop, Shop) else load(shop)

    began = time.perf_counter()
    run = Run(shop, model, secrets.randbelow(2**31) if seed is None else seed, limits)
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
