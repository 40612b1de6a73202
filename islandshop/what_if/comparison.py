"""Two plans of one shop side by side: the late orders, who gains, who loses, and how much moves."""

from collections.abc import Sequence
from typing import NamedTuple

from pydantic import Field

from instances.base_model import Frozen
from instances.errors import InputError, counted
from instances.model.outcomes import JobResult
from instances.model.shop import Label, ShopData, job_holding
from instances.model.time_words import days_text, moment
from instances.model.times import Time
from instances.model.variants import rows_by_operation, unfolded
from instances.step_matching import matched
from islandshop.result_data import Control, ResultData, SureEnd


class Outline(NamedTuple):
    """All of a replan that a comparison needs. A search sends one with each better schedule."""

    jobs: Sequence[JobResult]
    moved: int
    changed_machine: int
    behind: Sequence[Label]
    control: Control | None = None
    objective: Time = 0
    sure_end: SureEnd | None = None

    @classmethod
    def of(cls, result: ResultData) -> "Outline":
        elsewhere = sum(str(move.machine) != str(move.old_machine) for move in result.moved)
        own = result.control, result.objective, result.sure_end
        return cls(result.jobs, len(result.moved), elsewhere, _behind(result.shop), *own)

    @classmethod
    def against(cls, result: ResultData, other: ResultData) -> "Outline":
        """With the moves from any plan, which need not be the one that it has replanned."""
        if (own := result.shop.rules).unit != other.shop.rules.unit or own.start != other.shop.rules.start:
            raise InputError(
                "earlier: its times have another unit or start, so the plans cannot be compared", kind="option"
            )
        rows = rows_by_operation(shop := unfolded(result.shop), result.schedule)
        olds = zip(matched(shop, other.as_earlier_plan()), other.schedule, strict=True)
        pairs = [(old, rows.get(at) or old.model_copy(update={"machine": ""})) for at, old in olds if at is not None]
        elsewhere = [str(old.machine) != str(new.machine) for old, new in pairs]
        retimed = ((old.start, old.end) != (new.start, new.end) for old, new in pairs)
        moved = sum(map(max, elsewhere, retimed))
        return cls(result.jobs, moved, sum(elsewhere), _behind(result.shop), sure_end=result.sure_end)


def _behind(shop: ShopData) -> list[Label]:
    """Jobs with a step that should have begun and has not, or should have ended and is running."""
    if not ((replanning := shop.rules.replanning) and replanning.overdue):
        return []
    in_time = {each.operation for each in replanning.earlier if each.end > replanning.now} & {*shop.rules.running}
    jobs = (job_holding(shop, each) for each in replanning.overdue if each not in in_time)
    return [shop.job_names[job] for job in dict.fromkeys(jobs)]


class Standing(Frozen):
    late_jobs: int
    delay: Time = Field(description="Of the late jobs, added up without weights.")
    makespan: Time


class Difference(Frozen):
    job: Label
    before: JobResult
    after: JobResult
    shift: Time = Field(description="By how much it ends later; negative if earlier.")
    added_delay: Time = Field(description="By how much more it is late; negative if less.")


class Comparison(Frozen):
    summary: str
    before: Standing
    after: Standing
    gains: tuple[Difference, ...] = Field(description="Jobs that are less late, and then those that only end earlier.")
    losses: tuple[Difference, ...]
    added: tuple[JobResult, ...]
    gone: tuple[Label, ...]
    newly_late: tuple[Label, ...]
    behind: tuple[Label, ...] = Field(description="Jobs whose work has not got as far as the earlier plan had it.")
    moved: int = Field(description="Operations with another time or machine.")
    changed_machine: int
    sure_end: SureEnd | None = Field(description="Of a promise under uncertain times.")
    has_control: bool = Field(description="Whether `before` is the same replan without the changes, or else a plan.")
    is_noise: bool = Field(description="Whether the two differ by no more than the search alone may make them.")

    def __str__(self) -> str:
        return self.summary


def comparison_of(before: ResultData, after: Outline) -> Comparison:
    """A what-if is compared with its control, so that what a replan gains by itself is not put down to the change."""
    control = after.control
    old, new = ({str(job.job): job for job in jobs} for jobs in ((control or before).jobs, after.jobs))
    changed = [_difference(old[name], job) for name, job in new.items() if old.get(name, job) != job]
    changed.sort(key=lambda each: (each.added_delay, each.shift))
    gains = [each for each in changed if (each.added_delay, each.shift) < (0, 0)]
    losses = [each for each in reversed(changed) if (each.added_delay, each.shift) > (0, 0)]
    added = [job for name, job in new.items() if name not in old]
    is_noise = bool(control and changed and abs(after.objective - control.objective) <= control.noise > 0)
    summary = _summary(before.shop, added, gains, losses) + " That is within the noise of the search." * is_noise
    if sure := after.sure_end:
        date = moment(before.shop, sure.end)
        summary = f"{summary} Promise {date}, which holds in {sure.sure:.0%} of all cases."
    return Comparison(
        summary=summary,
        sure_end=sure,
        has_control=bool(control),
        is_noise=is_noise,
        before=_standing(list(old.values())),
        after=_standing(after.jobs),
        gains=tuple(gains),
        losses=tuple(losses),
        added=tuple(added),
        gone=tuple(job.job for name, job in old.items() if name not in new),
        newly_late=tuple(each.job for each in losses if each.added_delay and not _delay(each.before)),
        behind=tuple(after.behind),
        moved=after.moved,
        changed_machine=after.changed_machine,
    )


def _delay(job: JobResult) -> Time:
    return max(0, job.lateness or 0)


def _standing(jobs: Sequence[JobResult]) -> Standing:
    delays = [_delay(job) for job in jobs if _delay(job)]
    return Standing(late_jobs=len(delays), delay=round(sum(delays), 9), makespan=max(job.completion for job in jobs))


def _difference(old: JobResult, new: JobResult) -> Difference:
    shift, added = round(new.completion - old.completion, 9), round(_delay(new) - _delay(old), 9)
    return Difference(job=new.job, before=old, after=new, shift=shift, added_delay=added)


def _summary(shop: ShopData, added: list[JobResult], gains: list[Difference], losses: list[Difference]) -> str:
    def told(differences: list[Difference], lead: str) -> list[str]:
        total = days_text(shop, abs(sum(each.added_delay or each.shift for each in differences)))
        by = f"by {total}" + " in all" * (len(differences) > 1)
        return [f"{lead}: {counted(len(differences), 'order')}, {by}."] * bool(differences)

    sentences = [f"{job.job} ends at {moment(shop, job.completion)}." for job in added if len(added) == 1]
    sentences += [f"{len(added):,} orders are new."] * (len(added) > 1)
    worse = [
        *told([each for each in losses if each.added_delay and not _delay(each.before)], "Newly late"),
        *told([each for each in losses if each.added_delay and _delay(each.before)], "Later still"),
        *told([each for each in losses if each.after.due is None], "Later, without a due date"),
    ]
    sentences += worse or [f"No {'other ' * bool(added)}order becomes late, or more late than it was."]
    sentences += told([e for e in losses if not e.added_delay and e.after.due is not None], "Later, but in time")
    sentences += told([each for each in gains if each.added_delay and not _delay(each.after)], "No longer late")
    sentences += told([each for each in gains if each.added_delay and _delay(each.after)], "Less late")
    return " ".join(sentences + told([each for each in gains if each.after.due is None], "Earlier"))
