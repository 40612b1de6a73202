"""A planner's questions to a plan: why, what if, by when, and who does what."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from coordinator.plan import Limits
from instances.errors import InputError, printable
from instances.model.time_words import due_text, moment
from islandshop.outputs.explaining.bottlenecks import Bottlenecks, bottlenecks_of
from islandshop.outputs.explaining.explanation import Explanation, explanation_of
from islandshop.outputs.risk import Risk
from islandshop.outputs.work_lists import WorkLists, work_lists_of
from islandshop.service.http.bodies import REQUEST_BODY, Booking, PromiseJson, RunJson, parsed, read_body
from islandshop.service.http.context import Service, TheService, refusals
from islandshop.service.http.submission import Body, submitted
from islandshop.service.records import Accepted, AcceptedPromise, ListedEntry, NewRun
from islandshop.state.changes import Order, Promise, order_for
from islandshop.what_if.comparison import Comparison, Outline, comparison_of

router = APIRouter(prefix="/api/runs/{id}", tags=["plans"], responses=refusals(404, 409, 422, 503))


@router.get("/explanation")
async def explain_job(id: str, job: Annotated[str, Query(description="Its name.")], service: TheService) -> Explanation:
    """What `islandshop explain RESULT JOB --json` prints."""
    return await service.read(lambda: explanation_of(service.plan(id).tracer, job))


@router.get("/bottlenecks")
async def find_bottlenecks(id: str, service: TheService) -> Bottlenecks:
    return await service.render(lambda: bottlenecks_of((plan := service.plan(id)).timeline, plan.tracer))


@router.get("/risk")
async def find_risk(id: str, service: TheService) -> Risk:
    """What `islandshop risk RESULT --json` prints."""
    return await service.render(lambda: (plan := service.plan(id)).timeline.risk or plan.result.risk())


@router.get("/work-lists")
async def list_work(
    id: str,
    service: TheService,
    name: Annotated[str | None, Query(description="A machine, a person or a tool. Without it, all.")] = None,
    day: Annotated[str | None, Query(description="A date, one of `days`, or `first`. Without it, all.")] = None,
) -> WorkLists:
    return await service.render(lambda: work_lists_of(service.plan(id).timeline, name, day))


@router.post("/replans", status_code=202, openapi_extra=REQUEST_BODY, responses=refusals(400, 413, 415, 429))
async def replan_run(id: str, request: Request, response: Response, service: TheService) -> Accepted:
    """A calm replan, with `changes` or a new export. It is a draft, and has this run's settings by default."""
    (run_id,) = await service.read(service.queue, await service.read(replan_of, id, await read_body(request), service))
    response.headers["Location"] = f"/api/runs/{run_id}"
    return Accepted(id=run_id)


@router.post("/promises", status_code=202, responses=refusals(400, 413, 429))
async def promise_date(id: str, asked: PromiseJson, service: TheService) -> AcceptedPromise:
    runs = await service.read(lambda: [_promise(id, asked, kind, service) for kind in ("safe", "rush")])
    safe, rush = await service.read(service.queue, *runs)
    return AcceptedPromise(safe=safe, rush=rush)


@router.post("/bookings", status_code=202, responses=refusals(400, 413, 429))
async def book_quote(id: str, asked: Booking, service: TheService) -> Accepted:
    """This plan with the order that another has promised, at that date and without other quotes. It is kept."""

    def booked() -> NewRun:
        body = RunJson(**asked.model_dump(exclude={"quote"}, exclude_none=True), draft=False)
        return replan_of(id, body, service, promise="safe", quote=service.plan(printable(asked.quote)).result)

    return Accepted(id=(await service.read(service.queue, await service.read(booked)))[0])


@router.get("/comparison")
async def compare_with_parent(id: str, service: TheService) -> Comparison:
    """While the run searches, that of its best schedule so far."""
    return await service.read(comparison_with_parent, id, service)


@router.get("/entries")
async def list_entries(id: str, service: TheService) -> list[ListedEntry]:
    """What was entered for this plan and its parents, and is not over."""
    return await service.read(listed_entries, id, service)


def listed_entries(run_id: str, service: Service) -> list[ListedEntry]:
    plan, found = service.plan(run_id), []
    shop, jobs = plan.result.shop, {str(job.job): job for job in plan.result.jobs}
    for entry in plan.result.entries:
        promised, broken, job = entry.promised, None, jobs.get(entry.job or "")
        if not job and promised is not None:
            broken = " ".join(each.message for each in plan.result.exceptions if str(each.job) == entry.job)
        elif job and promised is not None and job.completion > promised:
            why = explanation_of(plan.tracer, str(job.job)).summary
            broken = f"It ends at {moment(shop, job.completion)}. {why}"
        own = entry.model_dump(include={"id", "text", "change", "conflict", "order"})
        found.append(ListedEntry(**own, promised=None if promised is None else due_text(shop, promised), broken=broken))
    return found


def replan_of(run_id: str, body: Body, service: Service, **promising: object) -> NewRun:
    """It is a draft unless it says otherwise."""
    asked, _ = parsed(body), service.plan(run_id)
    if asked.replan_run not in (None, run_id):
        raise InputError("replan_run: the path names another run")
    usual = {"replan_run": run_id, "draft": asked.draft or "draft" not in asked.model_fields_set}
    return submitted(asked.model_copy(update=usual), service, None, **promising)


def _promise(run_id: str, asked: PromiseJson, kind: Promise, service: Service) -> NewRun:
    order = order_for(kind, Order(**asked.model_dump(include=set(Order.model_fields))))
    limits = asked.model_dump(include=set(Limits.model_fields), exclude_none=True)
    return replan_of(run_id, RunJson(changes=(order,), now=asked.now, **limits), service, promise=kind, sure=asked.sure)


def comparison_with_parent(run_id: str, service: Service) -> Comparison:
    live, run = service.engine.outline(run_id), service.run(run_id)
    if not (run.parent and service.store.summary(run.parent)):
        raise HTTPException(409, "the run that it replans was deleted" if run.parent else "the run replans no other")
    outline = live if live and not run.is_over else Outline.of(service.plan(run_id).result)
    return comparison_of(service.plan(run.parent).result, outline)
