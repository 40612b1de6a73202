"""Adds up the stretches of a job's time by their cause, and puts that into words."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence

from pydantic import Field

from instances.base_model import Frozen
from instances.model.outcomes import JobResult
from instances.model.shop import ShopData, job_holding
from instances.model.time_words import days_text, hours_text, moment_of
from instances.model.times import Time, from_ticks
from islandshop.outputs.explaining.reasons import Kind, Reason
from islandshop.outputs.explaining.tracing import Stretch

_MOST_NAMED, _MOST_WAITS_TOLD = 3, 4
# These are told last, as no other order of work would change them.
_GIVEN = (Reason("wait", detail="held"), Reason("closed"), Reason("work"), Reason("past"))


class Cause(Frozen):
    """All of a job's time that has one cause."""

    kind: Kind
    duration: Time
    text: str
    is_wait: bool = Field(description="False for work, nights, the past, and time held back on purpose.")


def causes_of(shop: ShopData, stretches: Iterable[Stretch]) -> list[Cause]:
    """The waits by their length; then closed time, work and the past."""
    lengths, others = Counter[Reason](), defaultdict[Reason, Counter[int]](Counter)
    until = dict[Reason, int]()
    for start, end, reason, _ in stretches:
        lengths[group := _group_of(reason)] += end - start
        until[group] = end
        if reason.other is not None:
            others[group][job_holding(shop, reason.other)] += end - start
    causes = []
    for group in sorted(lengths, key=lambda group: (_GIVEN.index(group) if group in _GIVEN else -1, -lengths[group])):
        duration, jobs = from_ticks(lengths[group], shop.scale), [job for job, _ in others[group].most_common()]
        text = f"{hours_text(shop, duration)} {_in_words(shop, group, orders_text([shop.job_names[j] for j in jobs]))}"
        if group.kind == "material":
            text += f", due {'on' if shop.rules.start else 'at'} {moment_of(shop, until[group])}"
        causes.append(Cause(kind=group.kind, duration=duration, text=text, is_wait=group not in _GIVEN))
    return causes


def _group_of(reason: Reason) -> Reason:
    """What is left of a reason in a sum."""
    kind, machine, resource, _, detail = reason
    if kind in ("queue", "resource", "material"):
        return Reason(kind, machine, resource)
    if detail == "downtime" or (kind == "closed" and resource):
        return Reason(kind, machine, resource, None, detail)
    return Reason(kind, detail=detail)


def summary_of(shop: ShopData, job: JobResult, causes: Sequence[Cause]) -> str:
    waits, texts = sum(cause.is_wait for cause in causes), [cause.text for cause in causes]
    if waits > _MOST_WAITS_TOLD + 1:
        rest = sum(round(cause.duration * shop.scale) for cause in causes[_MOST_WAITS_TOLD:waits])
        texts[_MOST_WAITS_TOLD:waits] = [f"{hours_text(shop, from_ticks(rest, shop.scale))} of other waits"]
    spent = sum(round(cause.duration * shop.scale) for cause in causes if cause.kind != "past")
    was_overdue = 0 < spent <= round((job.lateness or 0) * shop.scale)
    hopeless = " It was due before this plan could work on it." * was_overdue
    return f"{outcome_text(shop, job.lateness)}: {', '.join(texts) or 'it takes no time'}.{hopeless}"


def outcome_text(shop: ShopData, lateness: Time | None) -> str:
    if lateness is None:
        return "No due date"
    return f"{days_text(shop, abs(lateness))} {'late' if lateness > 0 else 'early'}" if lateness else "Just in time"


def orders_text(names: Sequence[object]) -> str:
    """Such as `orders 1041 and 1007`."""
    texts = list(map(str, names[: _MOST_NAMED + 1]))
    if len(names) > len(texts):
        texts[-1] = f"{len(names) - _MOST_NAMED:,} more"
    if len(texts) > 1:
        return f"orders {', '.join(texts[:-1])} and {texts[-1]}"
    return f"order {texts[0]}" if texts else ""


def _in_words(shop: ShopData, group: Reason, orders: str) -> str:
    kind, machine, resource, _, detail = group
    name = resource if machine is None else str(shop.machine_names[machine])
    if kind == "closed":
        if detail == "one_go":
            return "waiting for an opening that is long enough"
        return f"of downtime for {name}" if detail else f"while {name} is off" if name else "closed"
    if detail in ("next", "earliest"):
        return "held back for its next step" if detail == "next" else "before a step's earliest start"
    name = f"machine {name}" if name and machine is not None and name.isdigit() else name
    return {
        "work": "of work",
        "queue": (f"queueing for {name}" if name else "of slack") + f" behind {orders}" * bool(orders),
        "setup": "of setups",
        "wait": "held back, as it need not start sooner" if detail else "of waits and transport",
        "resource": f"waiting for {name}" + f" (busy with {orders})" * bool(orders),
        "component": f"waiting for {orders}",
        "material": f"waiting for {name}" + f" from {orders}" * bool(orders),
        "load": "waiting for the load to fill" + f" with {orders}" * bool(orders),
        "pin": "held by a pin",
        "past": "already past",
    }[kind]
