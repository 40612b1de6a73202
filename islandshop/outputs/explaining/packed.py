"""All jobs' explanations in a short form, for the report. `unpacked` in report.js reads it."""

from contextlib import suppress

from instances.errors import InputError
from instances.model.times import from_ticks
from islandshop.outputs.explaining.causes import causes_of, summary_of
from islandshop.outputs.explaining.tracing import Tracer
from islandshop.outputs.timeline import Timeline

# About 6 MB.
_MOST_PARTS = 200_000


def packed_explanations(timeline: Timeline) -> dict[int, object]:
    """By job. If there is no room for all, the latest come first."""
    tracer, shop, jobs = Tracer(timeline), timeline.result.shop, timeline.result.jobs
    packed, room = dict[int, object](), _MOST_PARTS
    with suppress(InputError):  # one job alone has too many
        for job in sorted(range(len(jobs)), key=lambda job: (-max(0, jobs[job].lateness or 0), -jobs[job].completion)):
            if (room := room - len(stretches := tracer.trace(job))) < 0:
                break
            causes = causes_of(shop, stretches)
            packed[job] = (
                summary_of(shop, jobs[job], causes),
                [(cause.kind, cause.duration, cause.text) for cause in causes],
                from_ticks(tracer.release(job), shop.scale),
                [_trimmed([from_ticks(end, shop.scale), own, *reason]) for _, end, reason, own in stretches],
            )
    return packed


def _trimmed(values: list[object]) -> list[object]:
    while values[-1] is None:
        values.pop()
    return values
