"""Finds a table's header row, and its columns by their usual names."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache

from instances.errors import InputError, listed, quote
from instances.formats.cells.table import Row, Table
from instances.formats.options import Reading

# The likeliest first. Case, accents, spaces, units and endings such as "no." or "ID" do not count.
_USUAL_NAMES = {
    "job": "job order workorder productionorder shoporder salesorder wo lot batch part product item project "
    "auftrag fertigungsauftrag commande ordre pedido orden trabajo 주문 오더 작업 작업지시 제품",
    "operation": "step sequence seq operationsequence opseq routingstep operation op position pos task stage "
    "activity process schritt vorgang arbeitsgang etape paso operacion 순서 공정순서 공정",
    "machine": "machine workcentre workcenter resource workstation station equipment wc mc "
    "maschine arbeitsplatz poste maquina 기계 설비 장비",
    "duration": "duration processingtime processtime proctime runtime operationtime machiningtime processing "
    "hours minutes seconds days time runhours workhours hrs mins min dur pt cycletime standardtime "
    "dauer bearbeitungszeit zeit stunden minuten duree temps heures duracion tiempo horas "
    "가공시간 작업시간 소요시간 시간",
    "route": "route routing operations steps machinesequence sequence process arbeitsplan gamme ruta 경로",
    "start": "start starttime begin starts from beginn 시작",
    "end": "end endtime finish finishtime ends completion to ende 종료",
    "start_at": "startat",
    "end_at": "endat",
    "release": "release releasedate releasetime earlieststart readytime arrivaltime freigabedatum 투입일",
    "due": "due duedate duetime dueby deadline deliverydate liefertermin termin echeance 납기 납기일",
    "weight": "weight gewichtung 가중치",
    "family": "family setupfamily setupgroup productfamily familie rustgruppe famille familia 제품군",
    "from": "from fromjob fromfamily previous predecessor von 이전",
    "to": "to tojob tofamily next successor nach 다음",
    "setup": "setup setuptime changeover changeovertime rustzeit 준비시간",
    "days": "days day weekday tage tag wochentag jours dias 요일",
    "parent": "parent parentorder parentjob goesinto",
    "parent_step": "parentstep parentoperation",
    "after": "after predecessor dependson comesafter vorganger 선행공정",
    "wait": "wait waitafter waittimeafter coolingtime dryingtime curingtime movetimetonextstep liegezeit",
    "needs": "needs need requiredskill requiredresource",
    "subcontracted": "subcontracted outsourced fremdvergabe 외주",
    "no_pause": "nopause inonego uninterrupted",
    "resource": "resource name person tool worker operator employee mitarbeiter werkzeug",
    "skills": "skill qualification",
    "count": "count quantity qty units anzahl",
}
_ENDINGS = {"id", "no", "nr", "num", "number", "nummer", "name", "code", "index", "번호", "명"}
_UNIT_WORDS = {
    "in",
    "h",
    "hr",
    "hrs",
    "hours",
    "min",
    "mins",
    "minutes",
    "s",
    "sec",
    "seconds",
    "days",
    "std",
}
_ROWS_SEARCHED = 100


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    plain = "".join(char for char in unicodedata.normalize("NFKD", heading) if not unicodedata.combining(char))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[][^(\[]*?[)\]]", " ", plain))
    words = re.findall(r"[^\W_]+", spaced.casefold())
    while len(words) > 1 and words[-1] in _UNIT_WORDS:
        words.pop()
    return "".join(words)


_RANKS = {
    role: {
        _key(name) + _key(ending): rank
        for rank, name in reversed(list(enumerate(names.split())))
        for ending in ("", "s", *_ENDINGS)
    }
    for role, names in _USUAL_NAMES.items()
}


def names_role(heading: str, role: str) -> bool:
    return _key(heading[:100]) in _RANKS[role]


@dataclass
class Header:
    """A table's row of headings, and the columns that each role could have."""

    table: Table
    index: int
    candidates: dict[str, list[int]]
    """For each role, the columns that could have it, the likeliest first."""

    @property
    def row(self) -> Row:
        return self.table.rows[self.index]

    def heading(self, column: int) -> str:
        return quote(self.row.text(column))

    def also(self, role: str) -> int | None:
        """The likeliest column for a role that plays no part in finding the header."""
        keys = enumerate(_key(self.row.text(column)[:100]) for column in range(min(len(self.row.cells), 1000)))
        return min(((_RANKS[role][key], column) for column, key in keys if key in _RANKS[role]), default=(0, None))[1]

    def choose(self, role: str, reading: Reading) -> int:
        best, *others = self.candidates[role]
        if others and role == "duration":
            headings = " and ".join(map(self.heading, (best, *others)))
            raise InputError(
                f"{self.table.place(self.row)}: {headings} could each be the duration; choose with --duration-column"
            )
        if others:
            rivals = " or ".join(map(self.heading, others))
            reading.note(
                f"The {role} is read from {self.heading(best)}, not {rivals}. To change that, use --{role}-column."
            )
        return best

    def missing(self, roles: Sequence[str], has_flags: bool = True) -> InputError:
        absent = [role for role in roles if role not in self.candidates]
        options = ", ".join(f"--{role}-column" for role in absent if has_flags and role not in ("start", "end"))
        return InputError(
            f"{self.table.place(self.row)}: no column for {' or '.join(absent)} among "
            f"{listed(self.row.text(column) for column in range(len(self.row.cells)))}. "
            f"Put headings such as {', '.join(roles)} above the table"
            + (f", or name yours with {options}." if options else ".")
        )


class HeaderFinder:
    """Finds the row of headings in a table."""

    def __init__(self, roles: Sequence[str], given: Mapping[str, str | None]) -> None:
        self._roles = roles
        self._given = {role: heading for role, heading in given.items() if heading}

    def score(self, row: Row) -> int:
        """How many roles have a column of their own."""
        return len({columns[0] for columns in self._candidates(row).values()})

    def find(self, table: Table) -> Header:
        rows = table.rows[:_ROWS_SEARCHED]
        # Three roles are enough: a later row must not win because its names happen to look like headings.
        index = max(range(len(rows)), key=lambda index: (min(self.score(rows[index]), 3), rows[index].filled > 1))
        return Header(table, index, self._candidates(rows[index]))

    def refuse_unknown_headings(self, header: Header) -> None:
        for role, heading in self._given.items():
            if role not in header.candidates:
                headings = listed(header.row.text(column) for column in range(len(header.row.cells)))
                raise InputError(f"--{role}-column: there is no column {quote(heading)} among {headings}")

    def _candidates(self, row: Row) -> dict[str, list[int]]:
        headings = {column: row.text(column)[:100] for column in range(min(len(row.cells), 1000))}
        named = {
            role: [column for column, text in headings.items() if text.casefold() == heading.strip().casefold()]
            for role, heading in self._given.items()
        }
        taken = {column for columns in named.values() for column in columns}
        keys = {column: _key(text) for column, text in headings.items() if text and column not in taken}
        for role in self._roles:
            if role not in named:
                ranked = sorted((_RANKS[role][key], column) for column, key in keys.items() if key in _RANKS[role])
                named[role] = [column for _, column in ranked]
        return {role: columns for role, columns in named.items() if columns}
