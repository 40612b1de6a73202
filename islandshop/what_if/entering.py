"""Makes a shop of an export and a list of entries. An earlier entry that does not fit is set aside, with the reason."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby

from instances.errors import InputError
from instances.model.shop import ShopData, job_called
from instances.model.shop_builder import ShopBuilder
from instances.model.time_words import due_text
from instances.model.times import Time, exact, inexact
from instances.model.variants import folded
from islandshop.what_if.applying import make, noting, set_dates
from islandshop.what_if.changes import NewDates, NewOrder
from islandshop.what_if.entries import DATES, Entry
from islandshop.what_if.exports import Export
from islandshop.what_if.new_orders import first_route, routing_for
from islandshop.what_if.parts import Parts

# A new machine does the work of the new orders too, and hours for all are also its own.
_RANKS = {"order": 0, "machine": 1, "downtime": 2, "overtime": 2, "dates": 2, "pin": 2}
_WORDS = {"due": "due date", "release": "release", "priority": "priority"}
Finish = Callable[[ShopData, list[Entry]], ShopData]


def with_entries(
    export: Export, entries: Sequence[Entry], fresh: Collection[int], finish: Finish
) -> tuple[ShopData, list[Entry]]:
    """`finish` ties the shop to its past, and refuses what cannot be planned."""

    export = export.model_copy(update={"shop": folded(export.shop)})

    def attempt(without: Collection[int]) -> tuple[ShopData, list[Entry]]:
        shop, made = _made(export, [each for each in entries if each.id not in without], fresh)
        return finish(shop, made), made

    try:
        shop, made = attempt(())
        return shop, sorted(made, key=lambda entry: entry.id)
    except InputError as error:
        first = error
    # Pins are the likeliest cause. The fresh entries may depend on any of the others.
    for suspects in (("pin",), ("pin", "downtime", "overtime", "dates"), tuple(_RANKS)):
        old = [each for each in entries if each.id not in fresh and each.change.kind in suspects]
        aside = {each.id: each for each in sorted(old, key=lambda each: _RANKS[each.change.kind])}
        if not aside:
            continue
        try:
            shop, made = attempt(aside)
        except InputError:
            continue
        for number, entry in list(aside.items()):
            try:
                shop, made = attempt(aside.keys() - {number})
                del aside[number]
            except InputError as error:
                aside[number] = entry.model_copy(update={"conflict": f"It is set aside: {error}"})
        return shop, sorted([*made, *aside.values()], key=lambda entry: entry.id)
    raise first


def _made(export: Export, entries: Sequence[Entry], fresh: Collection[int]) -> tuple[ShopData, list[Entry]]:
    """Finishing a large shop takes a while, so entries share that where they can."""
    shop, notes, made = export.shop, list[str](), [each for each in entries if each.id in export.built_in]
    if changed := [each for each in made if each.id in fresh and each.change.kind not in ("dates", "pin")]:
        raise InputError(
            f"entry {changed[0].id} was made before this version, and can be changed after the next export"
        )
    made = [each for each in made if each.id not in fresh]

    def batch(entry: Entry) -> tuple[int, int]:
        is_alone = entry.change.kind == "machine" or (entry.change.kind == "order" and not entry.routing)
        return _RANKS[entry.change.kind], entry.id * is_alone

    for _, own in groupby(
        sorted((each for each in entries if each not in made), key=lambda each: batch(each)[0]), batch
    ):
        builder = ShopBuilder(shop)
        for entry in own:
            told = notes if entry.id in fresh else []
            made.append(_make(builder, entry.model_copy(update={"conflict": None}), export, told))
        shop = builder.finished()
    return noting(shop, *notes), made


def _make(builder: ShopBuilder, entry: Entry, export: Export, notes: list[str]) -> Entry:
    if isinstance(entry.change, NewDates):
        return _make_dates(builder, entry, entry.change)
    if not isinstance(entry.change, NewOrder):
        return entry.model_copy(update=make(builder, entry.change, notes)._asdict())
    order = entry.change
    if entry.order:
        job = job_called(export.shop, entry.order)
        set_dates(builder, job, order.model_copy(update={"due": None, "release": None}))
        guess = f"The export's new order {entry.order} has the same steps, and is planned in its place."
        entry = entry.model_copy(update={"conflict": guess if entry.is_guess else None})
    else:
        job, routing = builder.shop.num_jobs, entry.routing or routing_for(builder, order, export.routings)
        with_parts = () if entry.routing else Parts(builder, export.routings).and_steps_of(order)
        if (part_steps := len(with_parts) - len(first_route(routing))) > 0:
            routing, entry = with_parts, entry.model_copy(update={"pieces": 1, "part_steps": part_steps})
        news = make(builder, entry.change, notes, routing, entry.pieces)._asdict()
        entry = entry.model_copy(update=news | {"routing": routing})
    if entry.promised is not None:
        deadlines, promised = builder.values["deadline"], exact(entry.promised)
        deadlines[job] = min(promised, deadlines.get(job, promised))
        builder.values["due"].setdefault(job, promised)
        if deadlines[job] == promised:
            names = (*builder.shop.promised, str(builder.shop.job_names[job]))
            builder.shop = builder.shop.model_copy(update={"promised": names})
    return entry


def _make_dates(builder: ShopBuilder, entry: Entry, change: NewDates) -> Entry:
    """A value that the export has changed since is the newer one."""
    shop, job = builder.shop, job_called(builder.shop, change.job)
    values = {name: builder.values[name.replace("priority", "weight")].get(job) for name in DATES}
    today: dict[str, Time | None] = {
        name: None if value is None or value == {"release": 0, "priority": 1}.get(name) else inexact(exact(value))
        for name, value in values.items()
        if getattr(change, name) is not None
    }
    seen = today if entry.seen is None else entry.seen
    text = make(builder, change, []).text
    newer = [name for name in today if today[name] != seen.get(name)]
    for name in newer:
        own = builder.values[name.replace("priority", "weight")]
        if own.pop(job) == values[name]:
            newer = [each for each in newer if each != name]
        own.update({} if values[name] is None else {job: values[name]})
    conflict = (
        f"The export has a newer {' and '.join(_WORDS[name] for name in newer)}, which is used." if newer else None
    )
    if conflict and "due" in newer and (due := today["due"]) is not None:
        conflict += f" By that, the order is due {due_text(shop, due)}."
    return entry.model_copy(update={"text": text, "seen": seen, "conflict": conflict})
