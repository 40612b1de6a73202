"""A result as a file, in the format that the file's extension names. Each writer is imported when it is used."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from islandshop.result import Result

_WRITERS = {
    ".json": ("tables", "json_bytes"),
    ".csv": ("tables", "csv_bytes"),
    ".xlsx": ("tables", "xlsx_bytes"),
    ".png": ("chart", "png_bytes"),
    ".svg": ("chart", "svg_bytes"),
    ".html": ("report", "html_bytes"),
}
RESULT_SUFFIXES = tuple(_WRITERS)


def render(result: "Result", suffix: str) -> bytes:
    module, function = _WRITERS[suffix.lower()]
    content: bytes = getattr(import_module(f"{__name__}.{module}"), function)(result)
    return content
