"""The two forms in which a run is asked for: a form with a file, or JSON."""

from typing import Annotated, Any

from pydantic import Discriminator, Field, InstanceOf, PlainValidator, Tag, WithJsonSchema, create_model
from pydantic.json_schema import models_json_schema
from starlette.datastructures import UploadFile
from starlette.exceptions import HTTPException
from starlette.requests import Request

from coordinator.model import Model
from coordinator.plan import Limits
from coordinator.presets import DEFAULT_MODEL
from instances.base_model import Frozen, plain_errors
from instances.errors import InputError, printable, quote
from instances.formats.json_documents import ShopDocument
from instances.formats.kinds import FILE_OPTIONS
from instances.formats.options import ReadOptions
from instances.formats.unpacking import MOST_FILES
from instances.model.schedule import ScheduledOperation
from instances.replanning import Truth
from islandshop.options import SolveOptions
from islandshop.outputs.risk import USUALLY_SURE
from islandshop.state.changes import Change, Moment, Name, Order, Sure
from islandshop.what_if.entries import Edit


class Upload(Frozen):
    name: str
    content: bytes


def _uploaded(value: object) -> Upload:
    if not isinstance(value, Upload):
        raise ValueError("must be an uploaded file, not text; with curl, put @ before the file's name")
    return value


def _all_uploaded(values: list[object]) -> tuple[Upload, ...]:
    return tuple(map(_uploaded, values))


_BINARY = WithJsonSchema({"type": "string", "format": "binary"})
File = Annotated[Upload | None, PlainValidator(_uploaded), _BINARY]
_Files = Annotated[tuple[Upload, ...], PlainValidator(_all_uploaded), _BINARY]
_REPEATABLE = ("file", "column", "answer")
_MOST_CHANGES = 50
_NameOrFile = Annotated[str | InstanceOf[Upload], WithJsonSchema({"type": "string"})]
_NameOrModel = Annotated[
    Annotated[str, Tag("str")] | Annotated[Model, Tag("object")],
    Discriminator(lambda value: "str" if isinstance(value, str) else "object"),
]


class RunOptions(SolveOptions):
    """The fields that both forms have."""

    benchmark: str | None = Field(default=None, description="A benchmark's name.", examples=["ta01"])
    replan_run: str | None = Field(
        default=None, description="The id of a run to replan. Its shop serves if none is given."
    )
    name: Name | None = Field(default=None, description="What the plan is called.")
    draft: bool = Field(default=False, description="Whether it is a what-if, to be kept or dropped.")
    freeze: str | None = Field(
        default=None, max_length=50, description="In replans, what is to start within so much working time stays."
    )
    truth: Truth | None = Field(
        default=None,
        description="In a replan, which tells what is done: `shop` if all its steps are still to do, or the `plan`.",
    )


_TABLES: dict[str, Any] = {name: (File, Field(default=None, description=about)) for name, about in FILE_OPTIONS.items()}
_TableFields = create_model("TableFields", __base__=Frozen, **_TABLES)


class RunForm(RunOptions, ReadOptions, _TableFields):  # type: ignore[misc,valid-type]
    """Give either `file` or `benchmark`."""

    file: _Files = Field(
        default_factory=tuple,
        description="The shop, in any format that Islandshop reads. Repeat it for a shop in several tables.",
    )
    model: _NameOrFile = Field(default=DEFAULT_MODEL, description="A preset's name, or a TOML file.")
    replan: File = Field(default=None, title="Earlier schedule", description="An earlier result or schedule to replan.")
    now: str | None = Field(default=None, description="The present time of a replan: a number or a date.")


class RunJson(RunOptions):
    """Give either `shop` or `benchmark`."""

    shop: ShopDocument | None = None
    model: _NameOrModel = Field(default=DEFAULT_MODEL, description="A preset's name, or a model.")
    replan: tuple[ScheduledOperation, ...] | None = Field(default=None, description="An earlier schedule to replan.")
    now: int | float | str | None = Field(default=None, description="The present time of a replan: a number or a date.")
    changes: tuple[Change, ...] = Field(default=(), max_length=_MOST_CHANGES, description="To make to the shop.")
    edits: tuple[Edit, ...] = Field(default=(), max_length=_MOST_CHANGES, description="To the replanned run's entries.")


class PromiseJson(Order, Limits):
    """An order to find a date for. The limits are those of each search."""

    sure: Sure = USUALLY_SURE
    now: Moment | None = Field(default=None, description="The present time. Without it, the clock's.")


class Booking(Limits):
    """A quote to book."""

    quote: str = Field(description="The run that has promised the order.")
    now: Moment | None = Field(default=None, description="The present time. Without it, the clock's.")


def parsed(body: RunForm | RunJson | bytes) -> RunForm | RunJson:
    if not isinstance(body, bytes):
        return body
    with plain_errors("the request"):
        return RunJson.model_validate_json(body, strict=True)


async def read_body(request: Request) -> RunForm | bytes:
    """JSON is left unparsed, as that may take a while."""
    kind = request.headers.get("content-type", "").partition(";")[0].strip().lower()
    if kind == "application/json":
        return await request.body()
    if kind not in ("multipart/form-data", "application/x-www-form-urlencoded"):
        raise HTTPException(415, "send multipart/form-data or application/json")
    fields: dict[str, Any] = {}
    async with request.form(max_files=MOST_FILES + 20, max_fields=500) as form:
        for name, value in form.multi_items():
            if name in fields and name not in _REPEATABLE:
                raise InputError(f"{quote(name)} is given twice")
            given: str | Upload = (
                Upload(name=_bare_name(value.filename or "") or name, content=await value.read())
                if isinstance(value, UploadFile)
                else value
            )
            if given:  # as an HTML form sends a field that was left empty
                fields[name] = [*fields.get(name, ()), given] if name in _REPEATABLE else given
    with plain_errors():
        return RunForm.model_validate(fields)


def _bare_name(path: str) -> str:
    return printable(path.replace("\\", "/").rpartition("/")[2][-200:])


def _reference(model: type) -> dict[str, Any]:
    return {"schema": {"$ref": f"#/components/schemas/Request{model.__name__}"}}


# FastAPI describes only one kind of body for a route.
REQUEST_BODY = {
    "requestBody": {
        "required": True,
        "content": {"multipart/form-data": _reference(RunForm), "application/json": _reference(RunJson)},
    }
}


def body_schemas() -> dict[str, Any]:
    models = [(RunForm, "validation"), (RunJson, "validation")]
    _, schema = models_json_schema(models, ref_template="#/components/schemas/Request{model}")  # type: ignore[arg-type]
    return {f"Request{name}": definition for name, definition in schema["$defs"].items()}
