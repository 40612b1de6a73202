"""Named shops. Each has one current plan, from which the next follows."""

from typing import Annotated

import anyio
from fastapi import APIRouter, HTTPException, Query, Request, Response

from instances.errors import printable, quote
from instances.formats.cells.dates import length_in
from islandshop.service.http.bodies import REQUEST_BODY, parsed, read_body
from islandshop.service.http.context import Service, TheService, refusals
from islandshop.service.http.plan_routes import comparison_with_parent, listed_entries, replan_of
from islandshop.service.http.submission import Body
from islandshop.service.records import NamedShop, NewRun, NewShop, ShopPlan, ShopSettings

router = APIRouter(prefix="/api/shops", tags=["shops"], responses=refusals(422, 503))
_LOOK_EVERY = 0.1


@router.get("")
def list_shops(service: TheService) -> list[NamedShop]:
    return service.store.shops()


@router.post("", status_code=201, responses=refusals(400, 404, 409, 413))
def add_shop(asked: NewShop, service: TheService) -> NamedShop:
    shop_id = service.store.add_shop(printable(asked.name.strip()), service.run(printable(asked.run)).id)
    service.engine.store_changed()
    return _shop(shop_id, service)


@router.get("/{shop}", responses=refusals(404))
def get_shop(shop: str, service: TheService) -> NamedShop:
    """`shop` is its id or its name."""
    return _shop(shop, service)


@router.patch("/{shop}", responses=refusals(400, 404, 409, 413))
def change_shop(shop: str, asked: ShopSettings, service: TheService) -> NamedShop:
    own = _shop(shop, service)
    if asked.freeze is not None and (run_id := own.searching or own.plan):
        length_in(service.run(run_id).shop.unit, "freeze", asked.freeze)
        service.store.change_settings(run_id, {"freeze": asked.freeze})
    service.store.rename_shop(own.id, printable((asked.name or own.name).strip()))
    return _shop(own.id, service)


@router.delete("/{shop}", status_code=204, responses=refusals(404))
def delete_shop(shop: str, service: TheService) -> None:
    """Its plans stay as runs."""
    service.store.delete_shop(_shop(shop, service).id)


@router.post(
    "/{shop}/plans", status_code=202, openapi_extra=REQUEST_BODY, responses=refusals(400, 404, 409, 413, 415, 429)
)
async def plan_shop(
    shop: str,
    request: Request,
    response: Response,
    service: TheService,
    wait: Annotated[bool, Query(description="Answer when the search has ended, with what has changed.")] = False,
) -> ShopPlan:
    """As a replan of the current plan, which it replaces. An export without `now` is planned from the clock's time."""
    (run_id,) = await service.read(
        service.queue, await service.read(_next_plan, shop, await read_body(request), service)
    )
    response.headers["Location"] = f"/api/runs/{run_id}"
    while wait and not service.closing and not (await anyio.to_thread.run_sync(service.run, run_id)).is_over:
        await anyio.sleep(_LOOK_EVERY)
    return await service.read(_outcome, run_id, service) if wait else ShopPlan(id=run_id)


def _shop(id_or_name: str, service: Service) -> NamedShop:
    if shop := service.store.shop(printable(id_or_name)):
        return shop
    raise HTTPException(404, f"there is no shop {quote(id_or_name)}")


def _next_plan(id_or_name: str, body: Body, service: Service) -> NewRun:
    shop, asked = _shop(id_or_name, service), parsed(body)
    if shop.searching or not shop.plan:
        raise HTTPException(409, f"the shop {'is still being planned' if shop.searching else 'has no plan'}")
    return replan_of(shop.plan, asked.model_copy(update={"draft": asked.draft}), service)


def _outcome(run_id: str, service: Service) -> ShopPlan:
    run = service.run(run_id)
    plan = ShopPlan(id=run_id, status=run.status, message=run.message, notes=run.shop.notes)
    if not run.has_result:
        return plan
    found = {"comparison": comparison_with_parent(run_id, service), "entries": tuple(listed_entries(run_id, service))}
    return plan.model_copy(update=found | {"exceptions": service.plan(run_id).result.exceptions})
