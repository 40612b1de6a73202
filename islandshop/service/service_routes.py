"""What the service offers, and how it is."""

from fastapi import APIRouter, Request, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from coordinator.model import Model
from coordinator.presets import PRESETS
from instances.catalog import benchmarks
from islandshop.result import VERSION
from islandshop.service.context import TheService, problems
from islandshop.service.records import Health, Instance

router = APIRouter(tags=["service"])


@router.get("/api/models")
def list_models() -> list[Model]:
    """The presets, the default first."""
    return list(PRESETS.values())


@router.get("/api/instances")
def list_instances() -> list[Instance]:
    return [Instance(**entry.model_dump(include=set(Instance.model_fields))) for entry in benchmarks().values()]


@router.get("/api/health", responses={503: {"model": Health, "description": "No run can start yet."}})
async def health(service: TheService, response: Response) -> Health:
    """Needs no token."""
    keeper = service.keeper
    answer = Health(status=keeper.status, version=VERSION, cores=keeper.heartbeat.cores, limits=service.limits)
    response.status_code = 200 if answer.status == "ok" else 503
    return answer


@router.get("/metrics", response_class=Response, responses={200: {"content": {"text/plain": {}}}} | problems(503))
def metrics(request: Request) -> Response:
    """In Prometheus's text format."""
    return Response(generate_latest(request.app.state.registry), media_type=CONTENT_TYPE_LATEST)
