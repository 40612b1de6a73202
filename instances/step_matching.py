"""Finds an earlier schedule's operations in a shop from which finished steps may have gone."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from instances.model.schedule import Schedule, machine_name
from instances.model.shop import ShopData, job_holding
from instances.model.variants import route_taken


class EarlierPlan(NamedTuple):
    schedule: Schedule
    step_names: Sequence[str] = ()
    """One for each entry, if they are known."""
    shop: ShopData | None = None
    """With an operation for each of the first entries, if it is known."""
    notes: Sequence[str] = ()
    """On how it was read."""


def matched(shop: ShopData, earlier: EarlierPlan) -> list[int | None]:
    """For each entry, an unfolded shop's operation. Steps go by their names, or else by their positions."""
    entries_of, found = defaultdict[str, list[int]](list), list[int | None]([None]) * len(earlier.schedule)
    for index, entry in enumerate(earlier.schedule):
        entries_of[str(entry.job)].append(index)
    varied = {job_holding(shop, each.operation) for each in shop.rules.variants}
    for job, name in enumerate(map(str, shop.job_names)):
        own = sorted(entries_of.get(name, ()), key=lambda index: earlier.schedule[index].operation)
        entries = [index for index in own if not earlier.schedule[index].part]
        route = route_taken(shop, job, [earlier.schedule[each] for each in own]) if job in varied else []
        steps = [step[1][0] for step in route] or range(*shop.job_offsets[job : job + 2])
        pairs = _by_name(shop, steps, earlier, entries) or _by_position(shop, steps, earlier, entries)
        for index, operation in pairs:
            found[index] = operation
        for index, operation in pairs if len(entries) < len(own) else ():
            parts = [each for each in own if earlier.schedule[each].operation == earlier.schedule[index].operation]
            operations = (route[steps.index(operation)] if route else {1: [operation]}).get(len(parts), [])
            for each in parts:
                found[each] = dict(enumerate(operations)).get(earlier.schedule[each].part or 0)
    return found


def _by_name(shop: ShopData, steps: Sequence[int], earlier: EarlierPlan, entries: list[int]) -> list[tuple[int, int]]:
    """Of steps with one name, it is the first that have gone."""
    if not (shop.step_names and earlier.step_names):
        return []
    if [earlier.step_names[index] for index in entries] == [shop.step_names[each] for each in steps]:
        return list(zip(entries, steps, strict=True))
    named, pairs, seen = defaultdict[str, list[int]](list), [], dict[int, int]()
    for operation in steps:
        named[_plain(shop.step_names[operation])].append(operation)
    for index in reversed(entries):
        position, left = earlier.schedule[index].operation, named[_plain(earlier.step_names[index])]
        if position in seen or left:  # an entry that is listed twice must stay so, to be refused
            pairs.append((index, seen[position] if position in seen else seen.setdefault(position, left.pop())))
    return pairs


def _by_position(
    shop: ShopData, steps: Sequence[int], earlier: EarlierPlan, entries: list[int]
) -> list[tuple[int, int]]:
    """A job that has become shorter has lost the steps that the machines suggest, and else those that ended first."""
    schedule = earlier.schedule
    lost = schedule[entries[-1]].operation + 1 - len(steps) if entries else 0

    def pairs(shift: int) -> list[tuple[int, int]]:
        places = ((index, schedule[index].operation - shift) for index in entries)
        return [(index, steps[position]) for index, position in places if 0 <= position < len(steps)]

    def fit(shift: int) -> int:
        if (old := earlier.shop) and max(entries) < old.num_operations:
            return sum(_likeness(old, index, shop, each) for index, each in pairs(shift))
        names = shop.machine_names
        return sum(machine_name(schedule[index]) == str(names[shop.machine_of[each]]) for index, each in pairs(shift))

    def ends(shift: int) -> float:
        return sum(schedule[index].end for index, _ in pairs(shift))

    return pairs(max(range(lost + 1), key=lambda shift: (fit(shift), ends(shift))) if lost > 0 else 0)


def _likeness(old: ShopData, step: int, shop: ShopData, operation: int) -> int:
    """By the steps' first machines and durations, since a plan may have chosen another machine."""
    is_alike = str(old.machine_names[old.machine_of[step]]) == str(shop.machine_names[shop.machine_of[operation]])
    return is_alike * (1 + (old.ticks[step] * shop.scale == shop.ticks[operation] * old.scale))


def _plain(name: str) -> str:
    """A spreadsheet program makes 10 or 10.0 of 0010."""
    return name.removesuffix(".0").lstrip("0") or name[:1]
