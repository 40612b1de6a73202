"""Makes a shop of an export and a list of entries. An earlier entry that does not fit is set aside, with the reason."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby

from instances.errors import InputError
from instances.model.shop import ShopData, job_called
from instances.model.shop_builder import ShopBuilder
from instances.model.time_words import due_text
from instances.model.times import Time, exact, inexact
from instances.model.variants import folded
from islandshop.state.applying import make, noting, set_dates
from islandshop.state.changes import DATES, NewDates, NewOrder, NewPin
from islandshop.state.new_orders import first_route, routing_for
from islandshop.state.parts import Parts
from islandshop.state.stored import Entry, State

# A new machine does the work of the new orders too, and hours for all are also its own.
_RANKS = {"order": 0, "machine": 1, "downtime": 2, "overtime": 2, "dates": 2, "pin": 2}
_WORDS = {"due": "due date", "release": "release", "priority": "priority"}
Finish = Callable[[ShopData, list[Entry]], ShopData]


def with_entries(
    export: State, entries: Sequence[Entry], fresh: Collection[int], finish: Finish
) -> tuple[ShopData, list[Entry]]:
    """`finish` ties the shop to its past, and refuses what cannot be planned."""
    export = export.having(shop=folded(export.export))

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


def _made(export: State, entries: Sequence[Entry], fresh: Collection[int]) -> tuple[ShopData, list[Entry]]:
    """Finishing a large shop takes a while, so entries share that where they can."""
    matched = {str(e.change.name): e for e in entries if isinstance(e.change, NewOrder) and e.order}
    shop, notes, made = export.export, list[str](), [each for each in entries if each.id in export.built_in]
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
            entry, order = (
                entry.model_copy(update={"conflict": None}),
                matched.get(str(getattr(entry.change, "job", ""))),
            )
            made.append(_make_for(order, builder, entry, export) if order else _make(builder, entry, export, told))
        shop = builder.finished()
    return noting(shop, *notes), made


def _make_for(order: Entry, builder: ShopBuilder, entry: Entry, export: State) -> Entry:
    """A date or a pin of an entered order holds for the export's in its place, which may lack the first steps."""
    job, change = job_called(builder.shop, order.order), entry.change.model_copy(update={"job": order.order})
    if isinstance(change, NewPin):
        lost = max(0, len(order.routing) - len(range(*builder.shop.job_offsets[job : job + 2])))
        if change.operation < lost:
            return entry
        change = change.model_copy(update={"operation": change.operation - lost})
    made = _make(builder, entry.model_copy(update={"change": change}), export, [])
    return made.model_copy(update={"change": entry.change})


def _make(builder: ShopBuilder, entry: Entry, export: State, notes: list[str]) -> Entry:
    if isinstance(entry.change, NewDates):
        return _make_dates(builder, entry, entry.change)
    if not isinstance(entry.change, NewOrder):
        return entry.model_copy(update=make(builder, entry.change, notes)._asdict())
    order = entry.change
    if entry.order:
        job = job_called(export.export, entry.order)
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
