"""The error that bad input raises, and ways to word it."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

_MOST_FAULTS_LISTED = 20
_LONGEST_QUOTE = 60
_MOST_NAMES_LISTED = 100
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class InputError(ValueError):
    """A file, name, setting or option cannot be used. The message names the place and the cause."""

    _names_its_file = False


@contextmanager
def in_file(name: object) -> Iterator[None]:
    """Put a file's name before an error, unless that is about another file which is read on the way."""
    try:
        yield
    except InputError as error:
        if error._names_its_file:
            raise
        named = InputError(f"{name}: {error}")
        named._names_its_file = True
        raise named from None


class Faults:
    """Collects the faults of one file, so that the user can mend them all in one go."""

    def __init__(self) -> None:
        self.count = 0
        self._listed: list[str] = []

    def add(self, place: str, cause: str) -> None:
        if (fault := f"{place}: {cause}") not in self._listed:  # many orders may share the row of a routing
            self.count += 1
            self._listed += [fault] * (self.count <= _MOST_FAULTS_LISTED)

    @contextmanager
    def overlooked(self) -> Iterator[None]:
        count = self.count
        yield
        self.count, self._listed = count, self._listed[:count]

    def sort_by_line(self) -> None:
        self._listed.sort(key=lambda fault: int(match[1]) if (match := re.match(r"line (\d+)", fault)) else 0)

    @property
    def first(self) -> str:
        return self._listed[0]

    def raise_if_any(self) -> None:
        if self.count == 1:
            raise InputError(self.first)
        if self.count:
            unlisted = self.count - len(self._listed)
            lines = [f"{self.count} faults", *self._listed, *([f"and {unlisted} more"] if unlisted else [])]
            raise InputError("\n  ".join(lines))


def quote(value: object) -> str:
    """A user's value as it is shown in a message: in quotes, on one line, and short."""
    text = str(value)
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the closest choices, with a leading space; empty if none is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=3, cutoff=0.6)
    return f" Did you mean {' or '.join(by_lower_case[match] for match in close)}?" if close else ""


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Iterable[object]) -> str:
    texts = [str(name)[:_LONGEST_QUOTE] for name in names if name != ""]
    return ", ".join(texts[:_MOST_NAMES_LISTED]) + (", ..." if len(texts) > _MOST_NAMES_LISTED else "")


def printable(text: str) -> str:
    """Spell out control codes, so that a name cannot steer a terminal or break an image's XML."""
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)
