"""From a request's body to a shop and settings that are known to be good. No name in it is ever taken for a path."""

import secrets
from itertools import islice
from pathlib import PurePosixPath

from coordinator.model import Model, with_islands
from coordinator.plan import Limits
from coordinator.presets import preset
from instances.bounds import lower_bound
from instances.catalog import benchmarks, find_benchmark
from instances.errors import InputError, quote, suggestion
from instances.formats.options import ReadOptions
from instances.formats.reading import read_shop
from instances.formats.toml_file import parse_toml
from instances.frozen import plain_errors
from instances.loading import load_benchmark
from instances.shop import Shop
from instances.times import from_ticks
from islandshop.service.bodies import RunForm, RunJson, Upload
from islandshop.service.limits import ServiceLimits
from islandshop.service.records import Preview, PreviewedOperation, RunSettings, ShopSummary

_OPERATIONS_PREVIEWED = 100


def submitted(body: RunForm | bytes, most: ServiceLimits) -> tuple[Shop, RunSettings]:
    if isinstance(body, bytes):
        with plain_errors("the request"):
            asked: RunForm | RunJson = RunJson.model_validate_json(body, strict=True)
    else:
        asked = body
    model = _model(asked.model)
    if asked.islands is not None:
        model = with_islands(model, asked.islands)
    limits = Limits(**asked.model_dump(include=set(Limits.model_fields))).or_budget_of(model)
    shop = _shop(asked, most)
    most.check_operations(shop.num_operations)
    most.check_search(model, limits, shop.num_operations)
    seed = secrets.randbelow(2**31) if asked.seed is None else asked.seed
    return shop, RunSettings(shop=ShopSummary.of(shop), model=model, seed=seed, limits=limits)


def preview(body: RunForm | bytes, most: ServiceLimits) -> Preview:
    shop, settings = submitted(body, most)
    operations = (
        PreviewedOperation(job=job, operation=position, machine=machine, duration=duration)
        for job, route in shop.routes().items()
        for position, (machine, duration) in enumerate(route)
    )
    first = tuple(islice(operations, _OPERATIONS_PREVIEWED))
    return Preview(shop=settings.shop, lower_bound=from_ticks(lower_bound(shop), shop.scale), first_operations=first)


def _model(given: str | Model | Upload) -> Model:
    if not isinstance(given, Upload):
        return given if isinstance(given, Model) else preset(given[:100])
    try:
        with plain_errors():
            return Model.model_validate({"name": PurePosixPath(given.name).stem} | parse_toml(given.content))
    except InputError as error:
        raise InputError(f"{given.name}: {error}") from None


def _shop(asked: RunForm | RunJson, most: ServiceLimits) -> Shop:
    options, key, upload = ReadOptions(), "shop", None
    if isinstance(asked, RunForm):
        options = ReadOptions(**asked.model_dump(include=set(ReadOptions.model_fields)))
        key, upload = "file", asked.file
    elif asked.shop:
        upload = Upload(name="shop", content=asked.shop.model_dump_json().encode())
    if upload and asked.benchmark is None:
        try:
            return read_shop(upload.content, upload.name, options, most.most_unpacked_bytes)
        except InputError as error:
            raise InputError(f"{upload.name}: {error}") from None
    if upload or asked.benchmark is None:
        raise InputError(f"give either `{key}` or `benchmark`")
    if (benchmark := find_benchmark(asked.benchmark)) is None:
        hint = suggestion(asked.benchmark[:100], benchmarks())
        raise InputError(f"benchmark: there is none called {quote(asked.benchmark)}.{hint}")
    most.check_operations(benchmark.operations)
    return load_benchmark(benchmark, options)
