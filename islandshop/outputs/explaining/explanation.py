"""The explanation of one job."""

from pydantic import Field

from instances.base_model import Frozen
from instances.model.outcomes import JobResult
from instances.model.schedule import Date
from instances.model.shop import Label, ShopData, job_called, job_holding
from instances.model.times import Time, from_ticks
from islandshop.outputs.explaining.causes import Cause, causes_of, summary_of
from islandshop.outputs.explaining.reasons import Detail, Kind
from islandshop.outputs.explaining.tracing import Stretch, Tracer


class Part(Frozen):
    """A stretch of a job's time that has one cause."""

    start: Time
    end: Time
    kind: Kind
    operation: int = Field(description="Which of the job's rows in the schedule works or waits, from 0.")
    machine: Label | None
    resource: str | None = Field(description="A person, a tool or a material.")
    other_job: Label | None = Field(description="Which held that machine or resource, or is the component.")
    other_operation: int | None
    detail: Detail | None = Field(
        description="Closed for downtime; no opening long enough; free, but kept idle; held back on purpose, or for "
        "its next step; or blocked by finished work."
    )
    start_at: Date = None
    end_at: Date = None


class Explanation(JobResult):
    """Where a job's time went. The parts run without a gap from its release to its completion."""

    release: Time
    summary: str
    causes: tuple[Cause, ...] = Field(repr=False)
    parts: tuple[Part, ...] = Field(repr=False)

    def __str__(self) -> str:
        return self.summary


def explanation_of(tracer: Tracer, name: object) -> Explanation:
    result = tracer.result
    shop, job = result.shop, job_called(result.shop, name)
    causes = causes_of(shop, stretches := tracer.trace(job))
    return Explanation(
        **dict(result.jobs[job]),
        release=from_ticks(tracer.release(job), shop.scale),
        summary=summary_of(shop, result.jobs[job], causes),
        causes=tuple(causes),
        parts=tuple(_part(shop, job, stretch) for stretch in stretches),
    )


def _part(shop: ShopData, job: int, stretch: Stretch) -> Part:
    (start, end), (kind, machine, resource, other, detail) = (
        (from_ticks(t, shop.scale) for t in stretch[:2]),
        stretch[2],
    )
    other_job = job_holding(shop, other or 0)
    return Part(
        start=start,
        end=end,
        kind=kind,
        operation=stretch.operation - shop.job_offsets[job],
        machine=None if machine is None else shop.machine_names[machine],
        resource=resource,
        other_job=None if other is None else shop.job_names[other_job],
        other_operation=None if other is None else other - shop.job_offsets[other_job],
        detail=detail,
        start_at=shop.rules.date_at(start),
        end_at=shop.rules.date_at(end),
    )
