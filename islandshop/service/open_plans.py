"""Keeps the latest results parsed, so that a question to a large plan does not wait for that each time."""

import json
import threading
from collections import OrderedDict
from functools import cached_property

from pydantic_core import from_json

from coordinator.model import has_papers_islands
from islandshop.outputs.chart_data import chart_data
from islandshop.outputs.explaining.tracing import Tracer
from islandshop.outputs.timeline import Timeline
from islandshop.result import Result, stored_result
from islandshop.service.records import RunSummary
from islandshop.service.store import Store
from islandshop.state.stored import State
from islandshop.what_if.entries import entries_of

# An open plan takes about 3 kB for each operation.
_MOST_PLANS, _MOST_OPERATIONS = 4, 100_000


class OpenPlan:
    """A result, and what is worked out from it when first needed."""

    def __init__(self, result: Result, is_final: bool = True) -> None:
        self.result, self._is_final = result, is_final

    @cached_property
    def timeline(self) -> Timeline:
        return Timeline(self.result)

    @cached_property
    def tracer(self) -> Tracer:
        return Tracer(self.timeline)

    @cached_property
    def chart(self) -> bytes:
        return json.dumps(chart_data(self.timeline, self._is_final), separators=(",", ":")).encode()


class OpenPlans:
    """Threads may share it. A stored result never changes."""

    def __init__(self, store: Store) -> None:
        self._store, self._plans, self._lock = store, OrderedDict[str, OpenPlan](), threading.Lock()

    def get(self, run_id: str) -> OpenPlan | None:
        with self._lock:
            if run_id not in self._plans:
                if not (document := self._store.document(run_id, "result")):
                    return None
                result, run = stored_result(from_json(document)), self._store.summary(run_id)
                self._plans[run_id] = OpenPlan(result if result.state or not run else self._with_state(result, run))
            self._plans.move_to_end(run_id)
            while len(self._plans) > _MOST_PLANS or (len(self._plans) > 1 and self._operations() > _MOST_OPERATIONS):
                self._plans.popitem(last=False)
            return self._plans[run_id]

    def _with_state(self, result: Result, run: RunSummary) -> Result:
        """Up to version 2 of the store, a run's settings and its export held it."""
        entries = tuple(entries_of(result, run.entries, run.changes, bool(run.promise)))
        export = self._store.document(run.id, "export")
        state = State.model_validate_json(export) if export else State(built_in=tuple(each.id for each in entries))
        settings = {name: getattr(run, name) for name in ("reading", "last_entry", "objective", "buffer", "model")}
        settings["model"] = None if has_papers_islands(run.model) else run.model
        return result.model_copy(update={"state": state.having(entries=entries, beside=run.tables, **settings)})

    def forget(self, run_id: str) -> None:
        with self._lock:
            self._plans.pop(run_id, None)

    def _operations(self) -> int:
        return sum(len(plan.result.schedule) for plan in self._plans.values())
