"""A shop made of some of another's operations, with all their rules."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate
from typing import Any

from instances.model.details import Details
from instances.model.links import predecessors
from instances.model.records import JOB_FIELDS, STEP_FIELDS
from instances.model.rules import After
from instances.model.shop import ShopData

# The fields of `Rules` and of `Replanning` whose rows are operations, or begin with one.
_OF_RULES = ["alternatives", "needs", "pins", "own_setups", "setup_needs", "by_hand", "variants"]
_OF_RULES += [field.stored for field in STEP_FIELDS]
_OF_THE_PAST = "earlier", "served", "overdue", "set_up_by", "handovers", "changeovers"


def with_operations(shop: ShopData, operations: Sequence[int]) -> ShopData:
    """The operations must be in their order. One that is listed again is copied, and its copies run side by side.

    `~operation` stands for a new one in that one's job, without rules or links.
    """
    rules, job_of, copies = shop.rules, shop.job_of(), defaultdict[int, list[int]](list)
    for index, operation in enumerate(operations):
        copies[operation].append(index)
    listed, operations = operations, [max(each, ~each) for each in operations]
    counts = Counter(job_of[each] for each in operations)
    jobs, offsets = list(counts), (0, *accumulate(counts.values()))

    def chosen(values: Sequence[Any], indexes: Sequence[int]) -> tuple[Any, ...]:
        return tuple(values[each] for each in indexes) if values else ()

    def renumbered(rows: Iterable[Any]) -> tuple[Any, ...]:
        found = (
            new if isinstance(row, int) else getattr(row, "_make", tuple)((new, *row[1:]))
            for row in rows
            for new in copies.get(row if isinstance(row, int) else row[0], ())
        )
        return tuple(sorted(found, key=lambda row: row if isinstance(row, int) else row[0]))

    def details(own: Details | None, indexes: Sequence[int]) -> Details | None:
        return own and own.model_copy(update={"row_of": chosen(own.row_of, indexes)})

    firsts, earlier = set(offsets), predecessors(shop)
    links = (
        After(index, tuple(new for each in earlier[operation] for new in copies.get(each, ())) * (listed[index] >= 0))
        for index, operation in enumerate(operations)
    )
    changes: dict[str, object] = {name: renumbered(getattr(rules, name)) for name in _OF_RULES}
    changes |= {field.stored: chosen(getattr(rules, field.stored), jobs) for field in JOB_FIELDS}
    changes["families"] = chosen(rules.families, operations)
    changes["after"] = tuple(link for link in links if link.earlier != (link[0] - 1,) * (link[0] not in firsts))
    if past := rules.replanning:
        changes["replanning"] = past.model_copy(update={name: renumbered(getattr(past, name)) for name in _OF_THE_PAST})
    names = set(map(str, chosen(shop.job_names, jobs)))
    return shop.model_copy(
        update={
            "job_names": chosen(shop.job_names, jobs),
            "job_offsets": offsets,
            **{name: chosen(getattr(shop, name), operations) for name in ("machine_of", "ticks", "step_names")},
            "job_details": details(shop.job_details, jobs),
            "step_details": details(shop.step_details, operations),
            "open_steps": renumbered(shop.open_steps),
            "products": tuple(each if each.example in names else each._replace(example="") for each in shop.products),
            "rules": rules.model_copy(update=changes),
            "benchmark": False,
        }
    )
