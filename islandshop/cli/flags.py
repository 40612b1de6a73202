"""Turns the fields of a settings class into a command's flags."""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from instances.frozen import Frozen, plain_errors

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
            flag = typer.Option(f"--{name.replace('_', '-')}", help=field.description, rich_help_panel=panel)
            annotation = Annotated[field.annotation, flag]  # type: ignore[name-defined]
            parameters.append(
                inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation)
            )
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {each.name: each.annotation for each in parameters}
        return wrapper

    return decorate
