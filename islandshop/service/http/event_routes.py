"""A run's progress as server-sent events. Each holds its whole state, so a client that was away misses nothing."""

import time
from collections.abc import AsyncIterator
from typing import Annotated, Any

import anyio
from fastapi import APIRouter, Header, HTTPException, Response
from fastapi.sse import EventSourceResponse, format_sse_event

from islandshop.service.http.context import Service, TheService, refusals

router = APIRouter(prefix="/api", tags=["runs"], responses=refusals(404, 422, 503))

_LOOK_EVERY, _KEEP_ALIVE_EVERY = 0.05, 15
_EVENT = {
    "type": "object",
    "required": ["event", "data"],
    "properties": {
        "event": {"enum": ["status", "progress", "end"]},
        "data": {
            "type": "string",
            "contentMediaType": "application/json",
            "contentSchema": {"$ref": "#/components/schemas/RunSummary"},
        },
    },
}
_STREAM: dict[int | str, dict[str, Any]] = {
    200: {"description": "The events.", "content": {"text/event-stream": {"itemSchema": _EVENT}}},
    204: {"description": "The client has had the `end` event. This tells an EventSource not to reconnect."},
}


@router.get("/runs/{id}/events", response_class=Response, responses=_STREAM)
def watch_run(id: str, service: TheService, last_event_id: Annotated[str, Header()] = "") -> Response:
    """The data of each event is a `RunSummary`. Its type is `status` until the search reports, then `progress`,
    and `end` for the last. The first comes at once."""
    if service.run(id).is_over and last_event_id == "end":
        return Response(status_code=204)
    return EventSourceResponse(_events(service, id), headers={"X-Accel-Buffering": "no"})


async def _events(service: Service, run_id: str) -> AsyncIterator[bytes]:
    seen_changes, sent, sent_at = -1, None, time.monotonic()
    while not service.closing:
        if seen_changes != service.engine.changes:
            seen_changes = service.engine.changes
            try:
                run = await anyio.to_thread.run_sync(service.run, run_id)
            except HTTPException:  # it was deleted, which the client learns when it reconnects
                return
            if run != sent:
                kind = "end" if run.is_over else "progress" if run.progress else "status"
                event_id = "end" if run.is_over else str(seen_changes)
                yield format_sse_event(data_str=run.model_dump_json(), event=kind, id=event_id, retry=1000)
                sent, sent_at = run, time.monotonic()
            if run.is_over:
                return
        if time.monotonic() - sent_at > _KEEP_ALIVE_EVERY:
            yield format_sse_event(comment="waiting")
            sent_at = time.monotonic()
        await anyio.sleep(_LOOK_EVERY)
