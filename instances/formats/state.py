"""One reading of a shop's files: its options, and what it has to tell the user."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from instances.errors import InputError, listed, quote
from instances.formats.mapping import MappedTable
from instances.formats.options import ReadOptions
from instances.formats.table import Table
from instances.model.rules import Unit
from instances.model.shop import ShopData
from instances.questions import Answer, Question

_MOST_NAMED = 8
"""An answer about more names than this holds for all."""


@dataclass
class Sizes:
    """What counts against the limits."""

    most_unpacked_bytes: int | None = None
    """A tighter limit than the usual one."""
    unpacked_bytes: int = 0
    cells: int = 0


@dataclass
class Reading:
    """The options of a reading, and its report. The report is there even after an error."""

    options: ReadOptions = field(default_factory=ReadOptions)
    sizes: Sizes = field(default_factory=Sizes)
    earlier: ShopData | None = None
    kept: list[Table] = field(default_factory=list)
    """These two are of an earlier export. Its machines stay, and so do these tables unless they come again."""
    inherited: set[str] = field(default_factory=set)
    """The options that are the earlier export's, and so need not suit this one."""
    name: str = ""
    unit: Unit | None = None
    """The shop's name and the unit of its durations, if the file gives them."""
    uncertainty: dict[str, str] = field(default_factory=dict)
    """Likewise its `spread` and `replan_every`."""
    facts: list[str] = field(default_factory=list)
    """How it was read, for the one-line summary."""
    notes: list[str] = field(default_factory=list)
    """What was obeyed or passed over, and is worth knowing. None stands for a doubt."""
    questions: list[Question] = field(default_factory=list)
    mapping: list[MappedTable] = field(default_factory=list)
    """All tables, used or not."""
    examples: list[tuple[str, str, str, str]] = field(default_factory=list)
    """The first jobs' steps: job, step, machine, and how the duration was worked out."""

    def __post_init__(self) -> None:
        self.asked = self.options
        """Before the file's own settings were added."""

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def ask(self, code: str, text: str, *answers: Answer, has_proposal: bool = True) -> None:
        """The reading goes on as the first answer says. A question that many cells raise is asked once."""
        if all(each.answers != answers for each in self.questions):
            own = [answer.options for answer in answers if "column" in answer.options]  # the later question knows more
            others = [each for each in self.questions if all(answer.options not in own for answer in each.answers)]
            self.questions[:] = [*others, Question(code, text, answers, has_proposal)]

    def refusal(self, code: str, text: str, *answers: Answer) -> InputError:
        """The error for a question of which no answer is the likeliest, so that the reading cannot go on."""
        self.ask(code, text, *answers, has_proposal=False)
        return InputError(text, kind="question")

    def said(self, topic: str, name: str) -> str | None:
        """The user's last answer on this name, or else on all. A sheet's title may have another date in it."""
        plain = undated if topic == "sheet" else str
        given = {plain(key.casefold()): value for key, _, value in (e.rpartition("=") for e in self.options.answer)}
        return given.get(plain(f"{topic}:{name}".casefold())) or given.get(f"{topic}:*")

    def decide(self, topic: str, names: Iterable[str], text: str, meanings: Mapping[str, str]) -> dict[str, str]:
        """For each name, one of the `meanings`. Those without an answer are asked about, as `NAMES` in the text."""
        found = {name: self.said(topic, name) or "" for name in names}
        if unsaid := [name for name, meaning in found.items() if meaning not in meanings]:
            named = unsaid if len(unsaid) <= _MOST_NAMED or self.said(topic, "*") in meanings else ["*"]
            answers = (
                Answer(words, {"answer": tuple(f"{topic}:{name}={meaning}" for name in named)})
                for meaning, words in meanings.items()
            )
            more = f" and {len(unsaid) - _MOST_NAMED:,} more" * (len(unsaid) > _MOST_NAMED)
            self.ask(topic, text.replace("NAMES", listed(map(quote, unsaid[:_MOST_NAMED])) + more, 1), *answers)
        return found | dict.fromkeys(unsaid, next(iter(meanings)))

    def decide_one(self, topic: str, name: str, text: str, **meanings: str) -> str:
        return self.decide(topic, [name], text, meanings)[name]


def undated(title: str) -> str:
    """A title without the date or the week in it, which next week's file does not have."""
    return re.sub(r"\d[\d._-]*\d", "0", title)
