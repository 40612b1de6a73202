"""Names of jobs and machines from cells."""

import unicodedata

from instances.errors import InputError, quote
from instances.formats.options import Reading

_SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NULL!"}


class Names:
    """Keeps names as typed, and points out those that differ only in case or spacing."""

    def __init__(self, kind: str, reading: Reading) -> None:
        self._kind, self._reading = kind, reading
        self._name_of: dict[str, str] = {}
        self._first_spelling: dict[str, str] = {}
        self._has_warned = False

    def __call__(self, text: str) -> str:
        if text not in self._name_of:
            self._name_of[text] = self._new_name(text)
        return self._name_of[text]

    def _new_name(self, text: str) -> str:
        if not text:
            raise InputError(f"the {self._kind} is missing")
        if text in _SPREADSHEET_ERRORS:
            raise InputError(f"the {self._kind} is the spreadsheet error {text}")
        first = self._first_spelling.setdefault(" ".join(unicodedata.normalize("NFKC", text).casefold().split()), text)
        if self._reading.options.ignore_case:
            return first
        if first != text and not self._has_warned:
            self._has_warned = True
            self._reading.note(
                f"{quote(first)} and {quote(text)} are read as two {self._kind}s. If they are one, use --ignore-case."
            )
        return text
