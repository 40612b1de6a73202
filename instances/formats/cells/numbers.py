"""Numbers as people and spreadsheets write them: 1.5, 1,5, 1 200, 1:30, 4 h."""

import re
from collections.abc import Iterable
from datetime import date, time, timedelta
from fractions import Fraction
from typing import Any

from instances.errors import InputError, quote
from instances.formats.state import Reading
from instances.formats.table import Percent, Uncalculated
from instances.model.rules import MOST_SPREAD, Unit
from instances.model.times import Exact, exact, plainest
from instances.questions import choices

_UNITS: dict[str, Any] = {
    name: unit
    for unit, names in {
        "seconds": "s sec secs second seconds sek sekunden secondes segundos 초 秒",
        "minutes": "m min mins minute minutes minuten minutos minuti 분 分 分钟",
        "hours": "h hr hrs hour hours hur std stunde stunden heure heures hora horas 시간 小时",
        "days": "d day days tage jours días dias 天",
    }.items()
    for name in names.split()
}
# Min before a word is the minimum. Std is the standard, unless it stands where a unit would. 's is a genitive.
_NO_UNIT = re.compile(
    r"^\W*min\b\.? *(?!(per|je|pro|par|por)\b)(?=\w)|['\u2019]s\b"
    r"|^std\b\.? *(?!(je|pro)\b)(?=\w)|(?<=\w )(?<!in )std\b(?!/)"
)
_MARKS = {".": "point", ",": "comma"}
_PER_HOUR: dict[str | None, Exact] = {"seconds": 3600, "minutes": 60, "days": Fraction(1, 24)}
_NUMBER = re.compile(r"([-+\u2212]?) ?([\d.,][\d.,:'\u2019 ]{0,40}?(?:[eE][-+]?\d{1,2})?) ?([^\W\d]*)\.?")
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1B)}
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")
_PLAIN = re.compile(r"(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_TWO_READINGS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,'\u2019 ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d*)?")


def unit_in(text: str) -> Unit | None:
    """The unit that a heading names. One in brackets goes first."""
    if re.fullmatch("[A-Z]", text):  # D is a column, and not days
        return None
    plain = _NO_UNIT.sub(" ", re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", text).lower())
    words = re.findall(r"[^\W\d_]+", " ".join([*re.findall(r"[(\[\uff08].*", plain), plain]))
    return next((_UNITS[word] for word in sorted(words, key=lambda word: word == "std") if word in _UNITS), None)


def unit_called(text: str) -> Unit | None:
    unit: Unit | None = _UNITS.get(text.lower().strip("()[]. ").removesuffix("(s"))
    return unit


def looks_numeric(value: object) -> bool:
    if isinstance(value, str):
        return type(value) is Percent or bool((match := _NUMBER.fullmatch(value)) and match[3].lower() in ("", *_UNITS))
    return isinstance(value, int | float | time | timedelta)


def without_percent(cell: object) -> object:
    """50 of `50%`."""
    if type(cell) is Percent:
        return plainest(Fraction(cell[:-1]))
    return cell.removesuffix("%").strip() if isinstance(cell, str) and cell.endswith("%") else cell


def spread_in(cell: object, heading: str = "") -> float:
    """0.25 of `25%` or `0.25`, and of `25` under a heading with a percent sign."""
    number = NumberReader([], Reading(), ".").number(without_percent(cell))
    if not 0 <= (spread := number / 100 if "%" in f"{cell}{heading}" else number) <= MOST_SPREAD:
        raise InputError(f"{quote(cell)} is not a spread such as 25% or 0.25, of at most {MOST_SPREAD:.0%}")
    return float(spread)


def range_in(text: str) -> tuple[float, float]:
    """The shares of `80% to 150%`."""
    numbers = NumberReader([], Reading(), ".")
    if found := re.fullmatch(r"([\d.,]+) ?%? ?(?:-|\N{EN DASH}|to) ?([\d.,]+) ?%", text):
        least, most = (float(numbers.number(each) / 100) for each in found.groups())
        if least <= 1 <= most:
            return least, most
    raise InputError(f"{quote(text)} is not a range around the duration, such as 80% to 150%")


class NumberReader:
    """Reads one column. `1,250` alone has two readings, so the column's other values decide."""

    def __init__(
        self, values: Iterable[object], reading: Reading, usual_mark: str, heading: str = "", are_pieces: bool = False
    ) -> None:
        self._reading, self._usual_mark, self._are_pieces = reading, usual_mark, are_pieces
        self._known: dict[str, Exact] = {}
        self._values, self._heading = (values := set(values)), heading
        self.unit = unit_in(heading)
        """What the heading or the cells call the unit."""
        if reading.options.decimal:
            self._marks = {"." if reading.options.decimal == "point" else ","}
        else:
            texts = {value for value in values if isinstance(value, str) and not value.isdigit()}
            self._marks = {_evident_mark(match[2]) for text in texts if (match := _NUMBER.fullmatch(text))} - {""}

    @property
    def has_decimal_comma(self) -> bool:
        given = self._reading.options.decimal
        return given == "comma" if given else self._usual_mark == ","

    def duration(self, value: object) -> Exact:
        if value == "":
            raise InputError("the duration is missing")
        number = self.number(value)
        if number < 0:
            raise InputError(f"the duration {value} is negative")
        return number

    def number(self, value: object) -> Exact:
        if isinstance(value, str):
            if value not in self._known:
                self._known[value] = self._parse(value)
            return self._known[value]
        if isinstance(value, time):
            value = timedelta(
                hours=value.hour, minutes=value.minute, seconds=value.second, microseconds=value.microsecond
            )
        if isinstance(value, timedelta):
            return self._from_hours(Fraction(round(value / timedelta(milliseconds=1)), 3_600_000))
        if isinstance(value, date):
            raise InputError(f"{quote(value)} is a date, not a number; format the cell as a number or as [h]:mm")
        return exact(value)

    def _parse(self, text: str) -> Exact:
        if isinstance(text, Uncalculated):
            raise InputError(text.fault)
        if type(text) is Percent:
            return plainest(Fraction(text[:-1]) / 100)
        match = _NUMBER.fullmatch(text.translate(_FULL_WIDTH))
        if not match or match[3].lower() not in ("", *_UNITS):
            formula = "; if it is a formula, save the file from a spreadsheet program" if text[:1] == "=" else ""
            raise InputError(f"{quote(text)} is not a number{formula}")
        sign, digits, unit = match.groups()
        if unit:
            self.unit = self.unit or _UNITS[unit.lower()]
            if _UNITS[unit.lower()] != self.unit:
                raise InputError(f"{quote(text)} is not in {self.unit}, like the rest; use one unit throughout")
        if clock := _CLOCK.fullmatch(digits):
            number: Exact = int(clock[1]) + Fraction(int(clock[2]), 60)
            if clock[3] or self._has_hours_and_minutes(text):
                number = self._from_hours(number + Fraction(int(clock[3] or 0), 3600))
        else:
            number = self._decimal(digits, text)
        return -number if sign in ("-", "\u2212") else number

    def _has_hours_and_minutes(self, text: str) -> bool:
        """Else 1:30 is one and a half of the column's unit."""
        if self.unit in (None, "hours") or "mm:ss" in self._heading.lower():
            return False
        doubt, meanings = f"What is {quote(text)} in a column of {self.unit}?", {"own": f"{self.unit} and sixtieths"}
        return self._reading.decide_one("clock", self._heading, doubt, **meanings, hours="hours and minutes") == "hours"

    def _from_hours(self, hours: Exact) -> Exact:
        self.unit = self.unit or self._reading.options.unit or "hours"
        self._reading.note(f"Clock times are converted to {self.unit}, and results are in that unit.")
        return hours * _PER_HOUR.get(self.unit, 1)

    def _decimal(self, digits: str, text: str) -> Exact:
        mark = self._mark_of(digits, text)
        if (grouped := _GROUPED.fullmatch(digits)) and grouped[1] != mark:
            digits = digits.replace(grouped[1], "")
        if ("," if mark == "." else ".") in digits or not _PLAIN.fullmatch(digits := digits.replace(mark, ".")):
            raise InputError(f"{quote(text)} is not a number")
        return int(digits) if digits.isdecimal() else plainest(Fraction(digits))

    def _mark_of(self, digits: str, text: str) -> str:
        if not self._reading.options.decimal and not _TWO_READINGS.fullmatch(digits):
            return _evident_mark(digits) or "."
        if len(self._marks) == 1:
            return next(iter(self._marks))
        mark, other = digits[-4], "," if digits[-4] == "." else "."
        as_decimals, as_thousands = choices("decimal", {_MARKS[mark]: "decimals", _MARKS[other]: "thousands"})
        doubt = f"{quote(text)} may have decimals or thousands. Which is it?"
        if self._are_pieces and not self._marks:
            self._reading.ask("decimal", doubt, as_thousands, as_decimals)
            return other
        if self._marks or mark != self._usual_mark:
            raise self._reading.refusal("decimal", doubt, as_decimals, as_thousands)
        # Beside nothing but small numbers, it is not a thousand times as large as they are.
        if not 0 < max((len(each) for each in map(str, self._values) if each.isdecimal()), default=0) < 3:
            self._reading.ask("decimal", doubt, as_decimals, as_thousands)
        return mark


def _evident_mark(digits: str) -> str:
    """The decimal mark that this number proves, if any."""
    if _TWO_READINGS.fullmatch(digits):
        return ""
    if grouped := _GROUPED.fullmatch(digits):
        return grouped[2] or {".": ",", ",": "."}.get(grouped[1], "")
    return "," if "," in digits else "." if "." in digits else ""
