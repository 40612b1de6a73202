"""The rules across machines: routes, parts, links, and the sharing of people and tools."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Container, Iterable, Iterator, Mapping, Sequence
from itertools import pairwise

from instances.checking.placed import TOLERANCE, Placed, name_of, shown
from instances.checking.working_time import WorkingTime
from instances.errors import quote
from instances.model.schedule import ScheduledOperation, machine_name
from instances.model.shop import ShopData, variant_of
from instances.model.times import Exact, show
from instances.model.variants import fewest_parts, open_routes, operations_of
from instances.model.working_days import days_holder


def choice_faults(shop: ShopData, rows: Sequence[ScheduledOperation]) -> Iterator[str]:
    """Of the routes that a schedule takes in an unfolded shop, and of how it divides its lots."""
    if not (rules := shop.rules).variants:
        return
    (operations, done), begun, ovens = operations_of(shop, rows), rules.begun(), dict(rules.ovens)
    for each in sorted(begun - set(done)):
        yield f"{shop.describe(each)} has begun, and so its route and its parts must stay"
    still_open = {each for own in open_routes(shop).values() for route in own.values() for each in fewest_parts(route)}
    for each in sorted({pin.operation for pin in rules.pins} & still_open - set(done)):
        yield f"{shop.describe(each)} is pinned, and so must be done as it is"
    users, shared = dict[object, str](), {str(shop.machine_names[each]) for each in ovens}
    for entry, operation in zip(rows, operations, strict=True):
        if operation is not None and entry.route not in (None, variant_of(shop, operation).route):
            yield f"{name_of(entry)} is on the route {quote(entry.route)}, which its job does not take"
        if entry.part is not None and operation not in begun and machine_name(entry) not in shared:
            key = str(entry.job), entry.operation, machine_name(entry)
            if (other := users.setdefault(key, name_of(entry))) != name_of(entry):
                yield f"{name_of(entry)} is on the machine of {other}, but each part needs its own"


def link_faults(
    shop: ShopData, placed: Mapping[int, Placed], started: Container[int], in_batches: Callable[[Placed, Placed], bool]
) -> Iterator[str]:
    """What has started is a fact, even if it did not wait. Links over which a lot moves in batches are left out."""
    after, waits, names = dict(shop.rules.after), dict(shop.rules.waits), list(map(str, shop.machine_names))
    transport = {(names[source], names[target]): ticks for source, target, ticks in shop.rules.transport}
    in_days, running = shop.rules.waits_in_working_days(shop.scale), set(shop.rules.running)
    hours, days = WorkingTime(shop) if in_days else None, [days_holder(shop)]
    for job, (first, stop) in zip(shop.job_names, pairwise(shop.job_offsets), strict=True):
        before: tuple[int, ...] = ()
        for operation in range(first, stop):
            if (current := placed.get(operation)) is None:
                _, _, position, part, parts = variant_of(shop, operation)
                yield f"job {quote(job)} operation {position}{f' part {part}' * (parts > 1)} is missing"
                continue
            for previous in (placed[each] for each in after.get(operation, before) if each in placed):
                if operation in running and previous.operation in running:
                    if previous.end - current.end > TOLERANCE:
                        yield f"{name_of(current.entry)} ends before {name_of(previous.entry)}, which it follows"
                    continue
                lag = waits.get(previous.operation, 0)
                lag += transport.get((machine_name(previous.entry), machine_name(current.entry)), 0) if transport else 0
                if hours and (ticks := in_days.get(previous.operation)):
                    lag += round(hours.done_at(days, previous.end, previous.end + 2**61, ticks) - previous.end)
                if previous.end + lag * (operation not in started) - current.start > TOLERANCE and not in_batches(
                    previous, current
                ):
                    yield _too_early(shop, previous, current, lag)
            before = (operation,)


def _too_early(shop: ShopData, previous: Placed, current: Placed, lag: int) -> str:
    same_job = str(previous.entry.job) == str(current.entry.job)
    other = f"operation {previous.entry.operation}" if same_job else name_of(previous.entry)
    starts, ends = f"{name_of(current.entry)} starts at {show(current.entry.start)}", show(previous.entry.end)
    if previous.end - current.start > TOLERANCE:
        return f"{starts}, before {other} ends at {ends}"
    return f"{starts}, but {other} ends at {ends}, and waiting and transport take {shown(lag, shop)}"


def resource_faults(shop: ShopData, holding: Iterable[tuple[Placed, Iterable[str]]]) -> Iterator[str]:
    """Each holds some names from its start to its end."""
    users: dict[str, list[Placed]] = defaultdict(list)
    for placed, names in holding:
        for name in names:
            users[name].append(placed)
    for name, _, units in shop.rules.resources:
        busy: list[tuple[Exact, str]] = []
        for start, end, entry, _ in sorted(users[name], key=lambda placed: placed.start):
            while busy and busy[0][0] - start <= TOLERANCE:
                heapq.heappop(busy)
            if len(busy) >= units:
                others = " and ".join(other for _, other in busy[:3]) + " and others" * (len(busy) > 3)
                yield f"{name_of(entry)} takes {quote(name)} at {shown(start, shop)}, which is in use by {others}"
            heapq.heappush(busy, (end, name_of(entry)))
