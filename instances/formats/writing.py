"""A shop as a file, in the format that the file's extension names."""

import warnings
from collections.abc import Callable
from pathlib import Path

from instances.files import check_output, replace_file
from instances.formats.delimited import delimited_bytes
from instances.formats.json_shop import json_bytes
from instances.formats.workbook import Sheet, workbook_bytes
from instances.shop import Label, Shop
from instances.times import Time, digits

_HEADER = ("job", "operation", "machine", "duration")


def write_shop(shop: Shop, path: Path) -> None:
    check_output(path, SHOP_WRITERS)
    suffix = path.suffix.lower()
    replace_file(path, SHOP_WRITERS[suffix](shop))
    numbered = [str(job) for job in shop.job_names] == [str(job) for job in range(shop.num_jobs)]
    if suffix in (".txt", ".fjs") and not (numbered and _are_numbers(shop.machine_names)):
        warnings.warn(f"A {suffix} file has no names, so jobs and machines are numbered in their order.", stacklevel=3)


def _are_numbers(names: tuple[Label, ...]) -> bool:
    return all(str(name).isdecimal() and len(str(name)) < 10 and str(int(name)) == str(name) for name in names)


def _rows(shop: Shop, number: Callable[[Time], object] = digits) -> list[tuple[object, ...]]:
    return [
        (job, position, machine, number(duration))
        for job, route in shop.routes().items()
        for position, (machine, duration) in enumerate(route)
    ]


def _text(shop: Shop, flexible: bool) -> bytes:
    keep = _are_numbers(shop.machine_names)
    number_of = {name: int(name) if keep else index + flexible for index, name in enumerate(shop.machine_names)}
    count = max(number_of.values()) + (0 in number_of.values())
    lines = [f"{shop.num_jobs} {count}" + " 1" * flexible]
    for route in shop.routes().values():
        steps = [f"{'1 ' * flexible}{number_of[machine]} {digits(duration)}" for machine, duration in route]
        lines.append(f"{len(route)} " * flexible + " ".join(steps))
    return "\n".join([*lines, ""]).encode()


SHOP_WRITERS: dict[str, Callable[[Shop], bytes]] = {
    ".txt": lambda shop: _text(shop, flexible=False),
    ".fjs": lambda shop: _text(shop, flexible=True),
    ".json": json_bytes,
    ".csv": lambda shop: delimited_bytes([_HEADER, *_rows(shop)]),
    ".tsv": lambda shop: delimited_bytes([_HEADER, *_rows(shop)], "\t"),
    ".xlsx": lambda shop: workbook_bytes([Sheet("Operations", _HEADER, _rows(shop, lambda time: time))]),
}
