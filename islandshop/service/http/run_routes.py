"""Submitting, listing, stopping and deleting runs."""

from typing import Annotated

from fastapi import APIRouter, HTTPException, Query, Request, Response

from instances.version import FORMAT_VERSION
from islandshop.service.http.bodies import REQUEST_BODY, read_body
from islandshop.service.http.context import TheService, refusals
from islandshop.service.http.submission import inspected, preview, submitted
from islandshop.service.records import (
    Accepted,
    InspectedRun,
    Preview,
    Renaming,
    RunPage,
    RunStatus,
    RunSummary,
    RunWithResult,
)

router = APIRouter(prefix="/api", tags=["runs"], responses=refusals(422, 503))
_BAD_BODY = refusals(400, 413, 415)


@router.post("/runs", status_code=202, openapi_extra=REQUEST_BODY, responses=_BAD_BODY | refusals(409, 429))
async def submit_run(request: Request, response: Response, service: TheService) -> Accepted:
    """The run is on the disk when this answers."""
    run = await service.read(submitted, await read_body(request), service)
    (run_id,) = await service.read(service.queue, run)
    response.headers["Location"] = f"/api/runs/{run_id}"
    return Accepted(id=run_id)


@router.post("/preview", openapi_extra=REQUEST_BODY, responses=_BAD_BODY)
async def preview_run(request: Request, service: TheService) -> Preview:
    """Checks a request as `POST /api/runs` would, and says how its shop was read. Nothing is stored."""
    return await service.read(preview, await read_body(request), service)


@router.post("/inspect", openapi_extra=REQUEST_BODY, responses=_BAD_BODY)
async def inspect_run(request: Request, service: TheService) -> InspectedRun:
    """As `POST /api/preview`, with each column's role and the loads. A table that cannot be read gives a `problem`."""
    return await service.read(inspected, await read_body(request), service)


@router.get("/runs")
def list_runs(
    service: TheService,
    limit: Annotated[int, Query(ge=1, le=200)] = 50,
    before: Annotated[int | None, Query(ge=1, le=2**53, description="Only runs with a lower number.")] = None,
    status: RunStatus | None = None,
    shop_id: Annotated[str | None, Query(description="Only the plans of this shop.")] = None,
) -> RunPage:
    """The newest first."""
    runs, counts = service.store.newest(limit + 1, before, status, shop_id), service.store.counts(shop_id)
    return RunPage(
        runs=tuple(map(service.with_progress, runs[:limit])),
        total=counts.get(status, 0) if status else sum(counts.values()),
        next=runs[limit - 1].number if len(runs) > limit else None,
    )


@router.get("/runs/{id}", response_model=RunWithResult, responses=refusals(404))
def get_run(id: str, service: TheService) -> Response:
    run = service.run(id)
    # The stored JSON goes out as it is: parsing a large result would take a second.
    result = service.store.document(id, "result") if run.has_result else None
    if result and not result.startswith(b'{"format_version":%d,' % FORMAT_VERSION):
        result = service.plan(id).result.model_dump_json().encode()
    body = b'%b,"result":%b}' % (run.model_dump_json().encode()[:-1], result or b"null")
    return Response(body, media_type="application/json")


@router.patch("/runs/{id}", responses=refusals(400, 404, 409, 413))
def rename_run(id: str, changes: Renaming, service: TheService) -> RunSummary:
    """Names a run, or keeps a what-if with those that it is built on."""
    service.store.change_settings(id, changes.model_dump(exclude_none=True))
    service.engine.store_changed()
    return service.run(id)


@router.post("/runs/{id}/stop", status_code=202, responses=refusals(404))
def stop_run(id: str, service: TheService) -> RunSummary:
    """A running run becomes `cancelled` within a moment, with its best schedule. One that is over stays as it is."""
    service.store.request_stop(id)
    service.engine.store_changed()
    return service.run(id)


@router.post("/runs/{id}/drop", status_code=204, responses=refusals(404, 409))
def drop_run(
    id: str, service: TheService, further: Annotated[bool, Query(description="Else these give 409 too.")] = True
) -> None:
    """Deletes a what-if with the `further` ones that are built on it. One that has been kept gives 409."""
    for dropped in service.store.drop(service.run(id).id, further):
        service.plans.forget(dropped)
    service.engine.store_changed()


@router.delete("/runs/{id}", status_code=204, responses=refusals(404, 409))
def delete_run(id: str, service: TheService) -> None:
    if not service.store.delete(id):
        service.run(id)
        raise HTTPException(409, "the run is running; stop it first")
    service.plans.forget(id)
    service.engine.store_changed()
