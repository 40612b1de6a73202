"""The standard and the flexible text format: a line `jobs machines`, then a row of numbers for each job."""

from collections.abc import Callable

from instances.errors import Faults, InputError, quote
from instances.shop import Label, Shop, build_shop

Route = list[tuple[Label, int]]


def read_text(text: str, flexible: bool) -> Shop:
    lines = [(number, line.split()) for number, line in enumerate(text.splitlines(), 1) if line.strip()]
    if not lines:
        raise InputError("the file is empty")
    (header_line, header), *rows = lines
    if len(header) not in (2, 3) or not all(word.isdecimal() for word in header[:2]):
        raise InputError(f"line {header_line}: expected `jobs machines`, found {quote(' '.join(header))}")
    jobs, machines = int(header[0]), int(header[1])
    read_row: Callable[[list[int]], Route] = _flexible_row if flexible or len(header) == 3 else _standard_row
    faults = Faults()
    routes: dict[Label, Route] = {}
    for job, (number, words) in enumerate(rows):
        try:
            routes[job] = read_row([_whole_number(word) for word in words])
            for machine, duration in routes[job]:
                if not 0 <= int(machine) <= machines:
                    raise InputError(f"machine {machine} is not one of the {machines} announced")
                if duration < 0:
                    raise InputError(f"the duration {duration} is negative")
        except InputError as error:
            faults.add(f"line {number}", str(error))
    if len(rows) != jobs:
        faults.add(f"line {header_line}", f"{jobs} jobs were announced and {len(rows)} found")
    faults.raise_if_any()
    return build_shop(routes)


def _whole_number(word: str) -> int:
    try:
        return int(word)
    except ValueError:
        raise InputError(f"{quote(word)} is not a whole number") from None


def _standard_row(numbers: list[int]) -> Route:
    if numbers[-2:] == [-1, -1]:
        del numbers[-2:]
    if len(numbers) % 2:
        raise InputError(f"machine {numbers[-1]} has no duration")
    return list(zip(numbers[::2], numbers[1::2], strict=True))


def _flexible_row(numbers: list[int]) -> Route:
    if any(choices > 1 for choices in numbers[1::3]):
        raise InputError("an operation has alternative machines, which Islandshop does not support")
    if len(numbers) != 1 + 3 * numbers[0]:
        raise InputError(f"{numbers[0]} operations were announced, but the row has {len(numbers)} numbers")
    return list(zip(numbers[2::3], numbers[3::3], strict=True))
