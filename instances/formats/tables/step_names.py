"""Finds the jobs and steps that cells name."""

import re
from collections.abc import Container
from contextlib import suppress

from instances.errors import InputError, listed, quote, suggestion
from instances.formats.cells.names import spellings
from instances.formats.tables.draft import Draft
from instances.model.records import Link
from instances.model.shop import step_name, variant_of
from instances.model.variants import route_spans, steps_to_link

_MOST_SUGGESTIONS = 20
_NUMBER = re.compile(r"[0-9]{1,15}(\.0*)?")


class StepNames:
    """A step goes by what the shop's own file calls it, or else by its position from 0."""

    def __init__(self, draft: Draft) -> None:
        shop, reading = draft.shop, draft.reading
        self._shop, self._index_of, self._spelling = shop, shop.job_indexes(), spellings(shop.job_names, reading)
        self._steps: dict[int, dict[str, list[int]]] = {}
        self._suggestions, self._scope = 0, draft.scope
        self._unplanned = spellings([*draft.scope.left_out, *draft.scope.parts], reading)

    def knows(self, text: str) -> bool:
        return bool(self._spelling(text) or self._unplanned(text))

    def jobs(self, text: str) -> list[int]:
        """None for an order that is finished, and several for one with parts."""
        if self._spelling(text) or not (order := self._unplanned(text)):
            return [self.job(text)]
        return [self._index_of[name] for name in self._scope.parts.get(order, ()) if name in self._index_of]

    def is_left_out(self, job: str, step: str) -> bool:
        return self._instead(self._spelling(job) or self._unplanned(job) or job, step) is not None

    def has_begun(self, job: int) -> bool:
        """Whether the first step that it was to have is done."""
        return str(self._shop.job_names[job]) in self._scope.begun

    def job(self, text: str) -> int:
        if (name := self._spelling(text)) is None:
            self._suggestions += 1
            hint = suggestion(text[:100], self._index_of) if self._suggestions <= _MOST_SUGGESTIONS else ""
            raise InputError(f"the shop has no job {quote(text)}.{hint}")
        return self._index_of[name]

    def step(self, job: int, text: str, within: Container[int] | None = None) -> int:
        """That of one route is also called ROUTE/STEP."""
        found, name = self._named(job, text), quote(self._shop.job_names[job])
        if not (found := [each for each in found if within is None or each in within]):
            raise InputError(f"job {name} has no step {quote(text)}; it has {listed(self._steps[job])}")
        if len(found) > 1:
            advice = "name one as ROUTE/STEP" if variant_of(self._shop, found[0]).route else "number them"
            raise InputError(f"job {name} has {len(found)} steps called {quote(text)}; {advice}")
        return found[0]

    def on_each_route(self, job: int, text: str) -> list[int]:
        """A route without this step has its first in its place, as all have if the text is empty."""
        spans, found = route_spans(self._shop, job), set(self._named(job, text))
        return [
            self.step(job, text, span) if text and (found.intersection(span) or not found) else span.start
            for span in spans
        ]

    def links(self, job: int, later: int, texts: list[str]) -> set[Link]:
        """In place of a step that is left out stands what that came after."""
        found: set[Link] = set()
        waiting, seen, name = list(texts), set(texts), str(self._shop.job_names[job])
        for text in waiting:
            order, _, step = text.rpartition("/")
            if self._named(job, text):
                found.add(Link(job, self.step(job, text, steps_to_link(self._shop, job, later))))
            elif (instead := self._instead(name, text)) is not None:
                waiting += set(instead) - seen
                seen.update(instead)
            elif self._unplanned(text):
                found.update(Link(each, None) for each in self.jobs(text))
            elif not self.is_left_out(order.strip(), step.strip()):
                found.add(link := Link(*self._link(job, text)))
                if link.operation is not None:
                    steps_to_link(self._shop, link.job, later)
        return found

    def _instead(self, job: str, step: str) -> list[str] | None:
        steps = self._scope.left_out_steps
        return next((steps[job, each] for each in (step, step.zfill(3), step.zfill(4)) if (job, each) in steps), None)

    def _link(self, job: int, text: str) -> tuple[int, int | None]:
        """Another job, or `job/step`: as a job, and an operation unless all of it is meant."""
        meanings: list[tuple[int, int | None]] = [(self.job(text), None)] if self._spelling(text) else []
        for sign in re.finditer("[/:]", text[:1000]):
            if name := self._spelling(text[: sign.start()].strip()):
                with suppress(InputError):
                    meanings.append((self._index_of[name], self.step(self._index_of[name], text[sign.end() :].strip())))
        if len(meanings) > 1:
            raise InputError(f"{quote(text)} could be more than one job or step; rename a job")
        if not meanings:
            steps = listed(self._steps[job])
            raise InputError(f"{quote(text)} is no step of this job ({steps}), no other job, and no job/step")
        return meanings[0]

    def _named(self, job: int, text: str) -> list[int]:
        if job not in self._steps:
            shop, steps = self._shop, self._steps.setdefault(job, {})
            for operation in range(*shop.job_offsets[job : job + 2]):
                name, route = step_name(shop, operation), variant_of(shop, operation).route
                for each in (name, *[f"{route}/{name}"] * bool(route)):
                    steps.setdefault(each, []).append(operation)
        found = self._steps[job].get(text, [])
        if not found and _NUMBER.fullmatch(text):  # a spreadsheet program may have made 10 or 10.0 of 0010
            numbered = ((name, each) for name, each in self._steps[job].items() if _NUMBER.fullmatch(name))
            found = next((each for name, each in numbered if float(name) == float(text)), [])
        return found
