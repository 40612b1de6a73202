"""How much work each work centre has, against the time for which it is open."""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from instances.errors import Faults, quote
from instances.model.calendars import Calendars
from instances.model.shop import ShopData, centres_of
from instances.model.times import Exact, from_ticks, show
from instances.model.variants import spare_operations


class Load(NamedTuple):
    """In ticks."""

    name: str
    machines: int
    work: Exact
    open: int


def loads(shop: ShopData, until: int) -> list[Load]:
    """A step with a choice counts for each of its machines in equal shares. Ovens count as always full."""
    shares, calendars = Counter[tuple[int, int]](), Calendars(shop)
    away = shop.rules.away() | spare_operations(shop)
    ovens, sizes = dict(shop.rules.ovens), dict(shop.rules.sizes)
    for operation, options in enumerate(shop.options()):
        for machine, ticks in options if operation not in away else ():
            filling = sizes.get(operation, 1) / ovens[machine] if machine in ovens else None
            shares[machine, len(options)] += ticks if filling is None else round(ticks * filling)
    work: dict[int, Exact] = {}
    for (machine, choices), ticks in shares.items():
        work[machine] = work.get(machine, 0) + Fraction(ticks, choices)
    centres = [centre for centre in centres_of(shop) if centre in shop.work_centres or centre[1][0] in work]
    return [
        Load(
            name,
            len(machines),
            sum(work.get(each, 0) for each in machines),
            sum(calendars.of(each).open_before(until) for each in machines),
        )
        for name, machines in centres
    ]


def refuse_work_beyond_dated_shifts(shop: ShopData) -> None:
    """Counts only the steps that have no choice. What else does not fit shows after the search."""
    if shop.rules.replanning or not (closed := shop.rules.closed_for_good(shop.scale)):
        return
    faults, work, calendars, ovens = Faults(), Counter[int](), Calendars(shop), dict(shop.rules.ovens)
    elsewhere = {*shop.rules.away(), *(each.operation for each in shop.rules.alternatives)}
    elsewhere |= {each.operation for each in shop.rules.variants}
    for operation, (machine, ticks) in enumerate(zip(shop.machine_of, shop.ticks, strict=True)):
        work[machine] += ticks * (operation not in elsewhere and machine not in ovens)
    for machine, last in closed.items():
        if work[machine] > (available := calendars.of(machine).open_before(last)):
            needed, had = (show(from_ticks(ticks, shop.scale)) for ticks in (work[machine], available))
            cause = f"it has {needed} {shop.rules.unit} of work, and its dated shifts hold {had}; add shifts"
            faults.add(f"machine {quote(shop.machine_names[machine])}", cause)
    faults.raise_if_any()
