"""The table of work centres: their machines, how fast these are, their setups, and what can stand in for them."""

import difflib
import re
from collections import defaultdict
from fractions import Fraction

from instances.errors import Faults, InputError, listed, quote
from instances.formats.cells.machine_lists import names_in
from instances.formats.cells.names import spellings
from instances.formats.cells.numbers import NumberReader, without_percent
from instances.formats.cells.vocabulary import key_of, word_kind
from instances.formats.mapping import MappedTable
from instances.formats.state import Reading
from instances.formats.table import Row
from instances.formats.tables.time_columns import TimeColumn
from instances.model.records import NO_MACHINE
from instances.model.rules import Unit
from instances.model.times import Exact

_MOST_MACHINES = 1000
"""Of one work centre."""
_FASTEST, _FASTEST_IN_PERCENT = 5, 2
"""A speed above this is in percent: under any heading, and under one that says so."""


class WorkCentres:
    """What the names in the steps' machine column stand for."""

    def __init__(self, tables: list[MappedTable], named: set[str], unit: Unit | None, reading: Reading) -> None:
        self.members: dict[str, list[str]] = {}
        self.speeds: dict[str, Exact] = {}
        self.setups: dict[str, Exact] = {}
        """For a step that has none of its own."""
        self.out_of_service: set[str] = set()
        self._unit, self._stand_ins, self._groups = unit, defaultdict[str, list[str]](list), defaultdict(list)  # type: ignore[var-annotated]
        self._named, self._reading, self._faults = named, reading, Faults()
        self._spelling, self._listed = spellings(list(named), reading), set[str]()
        self._is_of_ovens = all(
            each.has("capacity") and all(row.text(each.columns("capacity")[0]) for row in each.rows) for each in tables
        )
        for table in tables:
            self._read(table)
        self._faults.raise_if_any()
        for group, machines in self._groups.items():
            if group in machines or group not in self._listed:  # else it is another machine's own name
                self.members[group] = list(dict.fromkeys(each for name in machines for each in self._own(name)))
        if self.out_of_service:
            reading.note(f"Out of service, and so given no work: {listed(sorted(self.out_of_service))}.")

    def ask_about_unlisted(self, names: set[str]) -> None:
        """A name that the list lacks may be another for one that it has, unless that is a list of ovens alone."""
        known = [] if self._is_of_ovens else sorted({*self._listed, *self.members})
        for name in sorted(names - {*known, NO_MACHINE})[:30] if known else ():
            close = difflib.get_close_matches(name.upper()[:100], by_capitals := {e.upper(): e for e in known}, 3, 0.5)
            meanings = {"own": "one more machine"} | {by_capitals[e]: f"the same as {by_capitals[e]}" for e in close}
            meanings |= {said: said} if (said := self._reading.said("work centre", name)) in known and said else {}
            doubt = "NAMES is not among the work centres. What is it?"
            if (meaning := self._reading.decide("work centre", [name], doubt, meanings)[name]) != "own":
                self.members[name] = self._own(meaning)

    def machines(self, name: str) -> list[str]:
        return [machine for each in (name, *self._stand_ins.get(name, ())) for machine in self._own(each)]

    def by_name(self) -> dict[str, list[str]]:
        """The machines of each name that the steps or the list have."""
        return {name: self._own(name) for name in sorted({*self._named, *self._listed})} | self.members

    def numbered(self, index_of: dict[str, int]) -> tuple[tuple[str, tuple[int, ...]], ...]:
        """Those with machines that have work."""
        centres = ((name, tuple(index_of[e] for e in own if e in index_of)) for name, own in self.members.items())
        return tuple(centre for centre in centres if centre[1])

    def _own(self, name: str) -> list[str]:
        return self.members.get(name, [name])

    def _read(self, table: MappedTable) -> None:
        columns, seen, reading = (
            table.by_role("machine", "group", "count", "speed", "alternative"),
            dict[str, Row](),
            self._reading,
        )
        cells = (without_percent(row.cell(each)) for each in table.columns("speed") for row in table.rows)
        numbers = NumberReader(cells, reading, table.table.usual_decimal_mark)
        setups = [TimeColumn(table, column, reading) for column in table.columns("setup", "teardown")]
        for each in (each for each in setups if self._unit and not each.units):
            doubt = f"{table.heading(each.column)} names no unit. Is it in {self._unit}, as the steps are?"
            reading.decide_one("unit", table.text(each.column), doubt, same="yes")
        for row in table.rows:
            texts = defaultdict(str, {role: row.text(column) for role, column in columns.items()})
            text, group, column = texts["machine"], texts["group"], columns["machine"]
            is_list = group and key_of(table.text(column)).endswith("s") and not self._spelling(text)
            try:
                for name in (self._spelling(each) or each for each in (names_in(text) if is_list else [text or group])):
                    if not name:
                        raise InputError("the machine is missing")
                    first = seen.setdefault(name, row)
                    if any(first.text(each) != row.text(each) for each in table.columns("count", "speed")):
                        raise InputError(f"{table.place(first)} gives {quote(name)} another count or speed")
                    units = _count(numbers.number(row.cell(column := columns["count"]))) if texts["count"] else 1
                    self.members |= {name: self._names_for(name, units)} if units > 1 else {}
                    if texts["speed"]:
                        speed = _speed(row.cell(column := columns["speed"]), numbers, table.text(column))
                        self.speeds |= dict.fromkeys(self._own(name), speed)
                    self.setups |= dict.fromkeys(self._own(name), sum(each.length(row, self._unit) for each in setups))
                    self.out_of_service.update(self._own(name) if not units or self._is_out(table, row) else ())
                    self._stand_ins[name] += [self._spelling(each) or each for each in names_in(texts["alternative"])]
                    self._listed.add(name)
                    if group:
                        self._groups[self._spelling(group) or group].append(name)
            except InputError as error:
                self._faults.add(table.place(row, getattr(error, "column", column)), str(error))

    def _is_out(self, table: MappedTable, row: Row) -> bool:
        flags = {"active": "no", "out_of_service": "yes"}
        if any(word_kind(row.text(each)[:100], word) for role, word in flags.items() for each in table.columns(role)):
            return True
        if (column := table.column("status")) is None or not (text := row.text(column)[:100]):
            return False
        if not (kind := table.said(column, text) or word_kind(text, "out_of_service", "in_service", "open")):
            meanings = {"open": "the machine can work", "cancelled": "it is out of service"}
            doubt = f"The status {quote(text)} in {table.place(row, column)} is not understood. What is it?"
            self._reading.ask("status", doubt, *(table.answer(column, *each, text) for each in meanings.items()))
        return kind in ("out_of_service", "cancelled")

    def _names_for(self, name: str, count: int) -> list[str]:
        names = [f"{name} {number}" for number in range(1, count + 1)]
        is_plain = not name[-1].isdigit() and not self._named.intersection(names)
        return names if is_plain else [f"{name} #{number}" for number in range(1, count + 1)]


def _count(number: Exact) -> int:
    if number.denominator != 1 or not 0 <= number <= _MOST_MACHINES:
        raise InputError(f"the count must be a whole number from 0 to {_MOST_MACHINES:,}")
    return int(number)


def _speed(cell: object, numbers: NumberReader, heading: str) -> Exact:
    """A spreadsheet keeps 80% as 0.8, whatever its heading says."""
    number = numbers.number(without_percent(cell))
    fastest = _FASTEST_IN_PERCENT if re.search("%|percent", heading.lower()) else _FASTEST
    speed = Fraction(number) / 100 if number > fastest or str(cell).endswith("%") else number
    if not 0 < speed <= _FASTEST:
        cause = f"is neither a factor up to {_FASTEST} nor a percentage up to {100 * _FASTEST}"
        raise InputError(f"the speed {quote(cell)} {cause}; if it is something else, give its column the role none")
    return speed
