"""What is left to plan. The search and the bounds see a replan as a shop whose started operations take no time."""

from typing import NamedTuple

from instances.opening_hours import OpeningHours, opening_hours
from instances.shop import Option, Shop


class Fixed(NamedTuple):
    machine: int
    start: int
    end: int


class Remaining(NamedTuple):
    options: list[list[Option]]
    """For each operation. One that need not take any time has only that option."""
    releases: list[int]
    """When each job's first operation that has not started may start; or when the job ends, if all have."""
    machine_ready: list[int]
    first_setups: dict[tuple[int, str], int]
    """By machine and family: the setup still needed if that family comes first."""
    fixed: dict[int, Fixed]
    hours: list[OpeningHours]


def remaining(shop: Shop) -> Remaining:
    hours, replanning = opening_hours(shop), shop.rules.replanning
    now, fixed = replanning.now if replanning else 0, fixed_operations(shop, hours)
    options = [[option for option in choice if not option.ticks][:1] or choice for choice in shop.options()]
    releases = [max(now, release, 0) for release in shop.rules.releases] or [max(now, 0)] * shop.num_jobs
    machine_ready, last_on = [max(now, 0)] * shop.num_machines, dict[int, int]()
    job_of = shop.job_of()
    for operation, (machine, start, end) in sorted(fixed.items()):
        options[operation], job = [Option(machine, 0)], job_of[operation]
        releases[job] = end if operation + 1 == shop.job_offsets[job + 1] else max(releases[job], end)
        if end > start and (machine not in last_on or end > fixed[last_on[machine]].end):
            last_on[machine], machine_ready[machine] = operation, max(now, end)
    first_setups = _first_setups(shop, hours, fixed, last_on) if fixed else {}
    return Remaining(options, releases, machine_ready, first_setups, fixed, hours)


def fixed_operations(shop: Shop, hours: list[OpeningHours]) -> dict[int, Fixed]:
    """A finished operation is a fact. A running one keeps its machine and start, and pauses over new downtime."""
    if not (replanning := shop.rules.replanning):
        return {}
    index_of, options, fixed = shop.machine_indexes(), shop.options(), {}
    for operation, (_, name, start, end) in replanning.started().items():
        machine = index_of[name]
        if end > replanning.now:
            end = hours[machine].finish(start, dict(options[operation])[machine])
        fixed[operation] = Fixed(machine, start, end)
    return fixed


def _first_setups(
    shop: Shop, hours: list[OpeningHours], fixed: dict[int, Fixed], last_on: dict[int, int]
) -> dict[tuple[int, str], int]:
    assert shop.rules.replanning
    families, now, needed = shop.families(), shop.rules.replanning.now, {}
    # By machine name, the family that was next in the earlier plan. Only its setup can have begun before now.
    waiting = [each for each in shop.rules.replanning.earlier if each.end > each.start >= now]
    prepared = {each.machine: families[each.operation] for each in sorted(waiting, key=lambda each: -each.start)}
    for machine, earlier, later, ticks in shop.rules.setups:
        if machine in last_on and earlier == families[last_on[machine]]:
            idle = hours[machine].open_before(now) - hours[machine].open_before(fixed[last_on[machine]].end)
            done = max(idle, 0) if prepared.get(str(shop.machine_names[machine])) == later else 0
            needed[machine, later] = max(0, ticks - done)
    return needed
