"""A shop as its last export gave it, without anything that was entered, and with what outlasts an export."""

from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from instances.errors import listed
from instances.formats.kept_tables import LASTING, OF_MACHINES, KeptTable, still_needed
from instances.formats.options import ReadOptions
from instances.formats.reading import extend_shop
from instances.formats.state import Reading
from instances.model.records import Step
from instances.model.shop import ShopData
from instances.model.shop_builder import ShopBuilder
from islandshop.state.applying import noting
from islandshop.state.new_orders import steps_of
from islandshop.state.stored import State


class Export(NamedTuple):
    """A shop that has just been read, or extended by tables."""

    state: State
    kept: frozenset[str] | None = None
    """The kinds of table that it has from the earlier export, if it was read with those."""
    may_ask: bool = True


def exported(read: Callable[[Reading], ShopData], reading: Reading, earlier: State | None) -> Export:
    """Today's export. It is read as the earlier one was, with that one's tables of the kinds that it lacks."""
    if earlier:  # one from before there were entries may have machines that were entered
        own, start = reading.asked.model_dump(exclude_defaults=True), earlier.export.rules.start
        usual = ReadOptions.model_validate(earlier.reading | {"start": start})
        reading.options = reading.asked = usual.with_answer(own)
        reading.inherited = usual.model_dump(exclude_defaults=True).keys() - own.keys()
        reading.earlier, reading.kept = (
            None if earlier.built_in else earlier.export,
            [e.table() for e in earlier.tables],
        )
    shop, options = (
        read(reading),
        reading.asked.model_dump(exclude_defaults=True, exclude={"start", "strict", "assume"}),
    )
    options |= {name: tuple(dict.fromkeys(own[::-1]))[::-1] for name, own in options.items() if isinstance(own, tuple)}
    is_table = any(each.kind in ("operations", "routings") for each in reading.mapping)
    export = extended(
        Export(State(reading=options, is_table=is_table), may_ask=not reading.options.assume), shop, reading
    )
    return export._replace(kept=export.kept if earlier else None)


def extended(export: Export, shop: ShopData, reading: Reading) -> Export:
    """With further tables, which `shop` has in it. Those of one kind add up, so the earlier one stays too."""
    state, used = export.state, [each for each in reading.mapping if each.kind not in ("", "none")]
    kinds = ((each.table, each.table.kept_as or each.kind) for each in reading.mapping)
    tables = (*state.tables, *(KeptTable.of(table, kind) for table, kind in kinds if kind in LASTING))
    beside = tuple(dict.fromkeys((*state.beside, *filter(None, (each.table.given_as for each in used)))))
    kept = list(dict.fromkeys(filter(None, (each.table.kept_as for each in used))))
    shop = noting(shop, f"As in the earlier export: {listed(kept)}.") if kept else shop
    options = state.reading | reading.asked.model_dump(include={"date_order"}, exclude_none=True)
    state = state.having(shop=shop, tables=tables, beside=beside, reading=options)
    return export._replace(state=state, kept=frozenset(kept))


def following(export: Export, earlier: State) -> Export:
    """With all else that outlasts an export. A shop that was read alone gets the machines' tables that it lacks."""
    if export.kept is None:
        own = [each for each in earlier.tables if each.kind in OF_MACHINES and (export.state.is_table or each.is_added)]
        lacking = still_needed((each.table() for each in own), [e.table() for e in export.state.tables], ReadOptions())
        reading = Reading(ReadOptions.model_validate(earlier.reading), inherited=set(earlier.reading))
        reading.kept = [replace(each, given_as=each.kept_as) for each in lacking]
        shop = extend_shop(export.state.export, reading, {}, "") if lacking else export.state.export
        export = extended(export, shop, reading)
    shop, products = export.state.export, {each.name: each for each in export.state.export.products}
    has_routings = any(each.kind == "routings" for each in export.state.tables)
    for old in earlier.export.products:  # one that is taken from an order shrinks with it
        if not has_routings and len(old.steps) > len(products.setdefault(old.name, old).steps):
            products[old.name] = old
    lost = [kind for kind in earlier.beside if kind not in (*export.state.beside, *LASTING)]
    notes = [f"The earlier plan had files for {listed(lost)}. They are not used unless given again."] * bool(lost)
    shop = noting(shop.model_copy(update={"products": tuple(products.values())}), *notes)
    return export._replace(state=export.state.having(shop=shop, routings=_whole_routings(shop, earlier)))


def _whole_routings(shop: ShopData, earlier: State) -> dict[str, tuple[Step, ...]]:
    def work(own: ShopData) -> dict[str, Fraction]:
        spans = zip(map(str, own.job_names), pairwise(own.job_offsets), strict=True)
        return {name: Fraction(sum(own.ticks[first:stop]), own.scale) for name, (first, stop) in spans}

    today, index_of = work(shop), earlier.export.job_indexes()
    shrunk = [
        name
        for name, old in work(earlier.export).items()
        if today.get(name, old) < old and name not in earlier.routings
    ]
    whole = steps_of(ShopBuilder(earlier.export), [index_of[name] for name in shrunk]) if shrunk else []
    return {name: steps for name, steps in earlier.routings.items() if name in today} | dict(
        zip(shrunk, whole, strict=True)
    )
