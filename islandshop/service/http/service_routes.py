"""What the service offers, and how it is."""

from datetime import date

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from coordinator.model import Model
from coordinator.presets import PRESETS
from instances.benchmarks.catalog import benchmarks
from instances.formats.template import template_bytes
from instances.version import VERSION
from islandshop.service.http.context import TheService, refusals
from islandshop.service.records import Health, Instance

router = APIRouter(tags=["service"])
_WORKBOOK = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


@router.get("/api/models")
def list_models() -> list[Model]:
    """The presets, the default first."""
    return list(PRESETS.values())


@router.get("/api/instances")
def list_instances() -> list[Instance]:
    return [Instance(**entry.model_dump(include=set(Instance.model_fields))) for entry in benchmarks().values()]


@router.get("/api/template", response_class=Response, responses={200: {"content": {_WORKBOOK: {}}}})
def template() -> Response:
    """A workbook to fill in."""
    headers = {"Content-Disposition": "attachment; filename*=UTF-8''shop.xlsx"}
    return Response(template_bytes(date.today()), media_type=_WORKBOOK, headers=headers)


@router.get("/api/health", responses={503: {"model": Health, "description": "No run can start yet."}})
async def health(service: TheService, response: Response) -> Health:
    """Needs no token."""
    engine = service.engine
    answer = Health(status=engine.status, version=VERSION, cores=engine.heartbeat.cores, limits=service.limits)
    response.status_code = 200 if answer.status == "ok" else 503
    return answer


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}} | refusals(503))
def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)
