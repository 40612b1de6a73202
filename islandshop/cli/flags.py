"""Turns the fields of a settings class into a command's flags."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Annotated, Any, get_args

import typer
from pydantic.fields import FieldInfo

from instances.base_model import Frozen, plain_errors

Command = Callable[..., None]


def with_flags(parameter: str, settings: type[Frozen], panel: str) -> Callable[[Command], Command]:
    """The command gets them all as one object, in its `parameter`."""

    def decorate(command: Command) -> Command:
        @wraps(command)
        def wrapper(**arguments: Any) -> None:
            with plain_errors():
                chosen = settings(**{name: arguments.pop(name) for name in settings.model_fields})
            command(**arguments, **{parameter: chosen})

        parameters = [each for name, each in inspect.signature(command).parameters.items() if name != parameter]
        for name, field in settings.model_fields.items():
            annotation = _as_flag(name, field, panel)
            parameters.append(
                inspect.Parameter(
                    name,
                    inspect.Parameter.KEYWORD_ONLY,
                    default=None if field.default == () else field.default,
                    annotation=annotation,
                )
            )
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate


def _as_flag(name: str, field: FieldInfo, panel: str) -> Any:
    kinds = get_args(field.annotation)
    kind = float | None if float in kinds else field.annotation  # typer takes no choice of types
    if name == "objective":  # nor, in older versions, a validator inside an optional type
        kind = str | None
    kind = list[str] | None if Ellipsis in kinds else kind
    least = next((each.ge for each in field.metadata if hasattr(each, "ge")), None)
    flag, metavar = f"--{name.replace('_', '-')}", "FILE" if Path in kinds else None
    flag += f"/--no-{flag[2:]}" * (kinds == (bool, type(None)))
    return Annotated[
        kind, typer.Option(flag, help=field.description, metavar=metavar, min=least, rich_help_panel=panel)
    ]
