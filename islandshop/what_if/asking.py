"""From the keywords of Python to a request and its search."""

import threading
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from typing import Any, TypedDict

from pydantic import TypeAdapter

from coordinator.backends import Backend
from coordinator.model import Model
from instances.base_model import Frozen, plain_errors
from instances.formats.options import length_as_text
from instances.model.shop import ShopData
from instances.notes import warn
from instances.wording import in_python_words
from islandshop.options import SolveOptions
from islandshop.result_data import ResultData
from islandshop.state.changes import Change, Order
from islandshop.what_if.answering import Answering, Follower
from islandshop.what_if.entries import Edit
from islandshop.what_if.revising import Request, like_earlier, revise


class SearchKeywords(TypedDict, total=False):
    """Those of `solve` that a what-if and a promise take."""

    objective: str | None
    calm: bool | None
    freeze: float | str | timedelta | None
    buffer: float | str | timedelta | None
    spread: float | str | None
    replan_every: float | str | timedelta | None
    seed: int | None
    generations: int | None
    time_limit: float | None
    target: float | None
    stall: int | None
    islands: int | None
    backend: Backend
    address: str | None
    progress: Follower
    stop: threading.Event | None


class _Changes(Frozen):
    changes: tuple[Change, ...]
    edits: tuple[Edit, ...]


Listed = Iterable[Mapping[str, object]] | Mapping[str, object]


def changes_to(changes: Listed, edits: Listed) -> Request:
    new, edited = ([*map(_with_texts, [own] if isinstance(own, Mapping) else own)] for own in (changes, edits))
    with plain_errors():
        checked = _Changes.model_validate({"changes": new, "edits": edited})
    return Request(changes=checked.changes, edits=checked.edits)


def order_of(shop: ShopData, product: object, fields: Mapping[str, object]) -> Order:
    """A name that is no product may be that of a job to copy."""
    is_job = str(product) in shop.job_indexes() and all(each.name != str(product) for each in shop.products)
    with plain_errors():
        return Order.model_validate(_with_texts({"like" if is_job else "product": str(product), **fields}))


def answering(plan: ResultData | None, request: Request, model: Model | None, given: Mapping[str, Any]) -> Answering:
    """From keywords. It warns of what the revision has found."""
    with in_python_words("option"), plain_errors():
        options = SolveOptions.model_validate({name: value for name, value in given.items() if name != "freeze"})
        freeze = TypeAdapter[str | None](str | None).validate_python(length_as_text(given.get("freeze")))
    model, options = like_earlier(plan, model, options, bool(plan or request.schedule))
    shop, state, _ = revise(plan, request._replace(now=_as_text(request.now), freeze=freeze))
    known = request.export.state.export.notes if request.export else plan.shop.notes if plan else ()
    conflicts = (f"{each.text}: {each.conflict}" for each in state.entries if each.conflict)
    for note in (note for note in (*shop.notes, *conflicts) if note not in known and request.promise != "rush"):
        warn(note, "schedule" if request.export else "shop")
    is_what_if = (request.changes or request.edits) and not request.promise
    search = Answering(shop, state.having(objective=options.objective), model, options, request.promise)
    return search._replace(unchanged=plan if is_what_if else None, sure=request.sure)


def _as_text(value: Any) -> Any:
    return value.isoformat() if isinstance(value, date) else value


def _with_texts(change: object) -> object:
    """Changes hold their dates as text, as the service stores them."""
    return {key: _as_text(value) for key, value in change.items()} if isinstance(change, Mapping) else change
