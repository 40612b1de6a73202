"""Base classes of everything that is set, stored or sent."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from instances.errors import Faults


class Frozen(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class Settings(Frozen):
    """Values that a user chooses. However they are changed, they are checked again."""

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed."""
        with plain_errors():
            return self.model_validate({**dict(self), **changes})

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        # pydantic's own copy skips validation, and the kernels do not check their indexes.
        return self.replace(**(update or {}))


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn pydantic's report into an `InputError` with one line for each field."""
    try:
        yield
    except ValidationError as error:
        faults = Faults()
        for fault in error.errors(include_url=False):
            path = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
            cause = fault["msg"].removeprefix("Value error, ")
            if fault["type"] == "extra_forbidden":
                cause = "there is no such key"
            elif isinstance(fault["input"], str | int | float) and fault["type"] != "json_invalid":
                cause += f" (got {fault['input']!r:.60})"
            faults.add(path.lstrip(".") or error.title, cause)
        faults.raise_if_any()
