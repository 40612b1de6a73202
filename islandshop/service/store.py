"""The runs, in SQLite. The API's process and the engine both use it, and it is all that outlives them."""

import gzip
import json
import secrets
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from itertools import takewhile
from pathlib import Path
from typing import Any

from instances.base_model import Frozen
from instances.errors import InputError, counted, quote
from islandshop.databases import claim
from islandshop.result import Result
from islandshop.result_data import Progress
from islandshop.service.records import NamedShop, NewRun, RunStatus, RunSummary

_SCHEMA = """
CREATE TABLE runs (
    number INTEGER PRIMARY KEY AUTOINCREMENT, id TEXT NOT NULL UNIQUE, status TEXT NOT NULL DEFAULT 'queued',
    created TEXT NOT NULL, started TEXT, ended TEXT, stop_requested INTEGER NOT NULL DEFAULT 0,
    settings TEXT NOT NULL, progress TEXT, message TEXT
);
CREATE INDEX runs_by_status ON runs (status, number);
CREATE TABLE documents (
    run TEXT NOT NULL REFERENCES runs (id) ON DELETE CASCADE, kind TEXT NOT NULL, gzipped_json BLOB NOT NULL,
    PRIMARY KEY (run, kind)
);
"""
_NAMED_SHOPS = """
CREATE TABLE shops (id TEXT PRIMARY KEY, name TEXT NOT NULL UNIQUE);
ALTER TABLE runs ADD COLUMN shop_id TEXT REFERENCES shops (id) ON DELETE SET NULL;
CREATE INDEX runs_by_shop ON runs (shop_id, number);
"""
_NAMED_OBJECTIVES = "UPDATE runs SET settings = json_remove(settings, '$.objective_is_default');"
_KEPT = "SELECT id FROM runs WHERE shop_id = shops.id AND NOT coalesce(json_extract(settings, '$.draft'), 0) AND"
_HAS_RESULT = "EXISTS (SELECT 1 FROM documents WHERE run = runs.id AND kind = 'result')"
_SHOPS = f"""
SELECT id, name,
    ({_KEPT} status IN ('done', 'cancelled') AND {_HAS_RESULT} ORDER BY number DESC LIMIT 1) AS plan,
    ({_KEPT} ended IS NULL ORDER BY number DESC LIMIT 1) AS searching,
    (SELECT json_extract(settings, '$.freeze') FROM runs WHERE id IN ({_KEPT} 1 ORDER BY number DESC LIMIT 1)) AS freeze
FROM shops
"""
_SUMMARIES = f"""
SELECT *, {_HAS_RESULT} AS has_result,
    CASE status WHEN 'queued' THEN
        (SELECT count(*) FROM runs AS other WHERE other.status = 'queued' AND other.number < runs.number)
    END AS ahead
FROM runs
"""


class ConflictError(Exception):
    """What is asked for does not fit what has happened since."""


class Store:
    """Every change is on the disk when its method returns. Threads may share it."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._lock = database, threading.RLock()

    def add(self, runs: Sequence[NewRun], most_queued: int) -> list[str] | None:
        """The new runs' ids, or None if the queue has no room for all. A run belongs to its parent's shop."""
        documents = [{"shop": _packed(shop), "state": _packed(state)} for shop, _, state in runs]
        ids = [secrets.token_hex(8) for _ in runs]
        with self._transaction():
            if self.counts().get("queued", 0) + len(runs) > most_queued:
                return None
            for run_id, (_, settings, _), own in zip(ids, runs, documents, strict=True):
                parent = self.summary(settings.parent) if settings.parent else None
                values = run_id, _now(), settings.model_dump_json(), parent and parent.shop_id
                if parent and not settings.draft:
                    self._keep(parent.id)
                self._rows("INSERT INTO runs (id, created, settings, shop_id) VALUES (?, ?, ?, ?)", *values)
                for kind, packed in own.items():
                    self._rows("INSERT INTO documents VALUES (?, ?, ?)", run_id, kind, packed)
        return ids

    def shops(self) -> list[NamedShop]:
        return [NamedShop(**row) for row in self._rows(f"{_SHOPS} ORDER BY name")]

    def shop(self, id_or_name: str) -> NamedShop | None:
        rows = self._rows(f"{_SHOPS} WHERE ?1 IN (id, name) ORDER BY id = ?1 DESC", id_or_name)
        return NamedShop(**rows[0]) if rows else None

    def add_shop(self, name: str, run_id: str) -> str:
        """The run is kept, and its parents and its what-ifs come with it."""
        shop_id = secrets.token_hex(8)
        with self._transaction():
            if not (line := list(self._line_of(run_id))) or line[0].shop_id:
                raise ConflictError("this plan belongs to a shop already")
            self._refuse_taken(name, shop_id)
            self._keep(run_id)
            self._rows("INSERT INTO shops VALUES (?, ?)", shop_id, name)
            for each in (*(run.id for run in line if not run.shop_id), *self._drafts_from(run_id)):
                self._rows("UPDATE runs SET shop_id = ? WHERE id = ?", shop_id, each)
        return shop_id

    def rename_shop(self, shop_id: str, name: str) -> None:
        with self._transaction():
            self._refuse_taken(name, shop_id)
            self._rows("UPDATE shops SET name = ? WHERE id = ?", name, shop_id)

    def delete_shop(self, shop_id: str) -> None:
        """Its plans stay as runs."""
        self._rows("DELETE FROM shops WHERE id = ?", shop_id)

    def summary(self, run_id: str) -> RunSummary | None:
        return next(iter(self._summaries("WHERE id = ?", run_id)), None)

    def newest(
        self, count: int, before: int | None, status: RunStatus | None, shop_id: str | None = None
    ) -> list[RunSummary]:
        condition = "WHERE (?1 IS NULL OR number < ?1) AND (?2 IS NULL OR status = ?2) AND (?4 IS NULL OR shop_id = ?4)"
        return self._summaries(f"{condition} ORDER BY number DESC LIMIT ?3", before, status, count, shop_id)

    def unfinished(self) -> dict[str, bool]:
        """In the order in which they are to run, with whether each has been asked to stop."""
        rows = self._rows("SELECT id, stop_requested FROM runs WHERE status IN ('queued', 'running') ORDER BY number")
        return {run_id: bool(stop) for run_id, stop in rows}

    def counts(self, shop_id: str | None = None) -> dict[str, int]:
        rows = self._rows("SELECT status, count(*) FROM runs WHERE ?1 IS NULL OR shop_id = ?1 GROUP BY status", shop_id)
        return dict(map(tuple, rows))

    def document(self, run_id: str, kind: str) -> bytes | None:
        """The JSON of a run's "shop" or "result"; its "state" until the result has that; or an old run's "export"."""
        rows = self._rows("SELECT gzipped_json FROM documents WHERE run = ? AND kind = ?", run_id, kind)
        return gzip.decompress(rows[0][0]) if rows else None

    def start(self, run_id: str) -> bool:
        """False if the run was cancelled or deleted meanwhile."""
        change = "UPDATE runs SET status = 'running', started = coalesce(started, ?)"
        return self._changes(f"{change} WHERE id = ? AND ended IS NULL", _now(), run_id)

    def finish(
        self, run_id: str, status: RunStatus, result: Result | None, progress: Progress | None, message: str | None
    ) -> None:
        packed = result and _packed(result)
        with self._transaction():
            change = "UPDATE runs SET status = ?, ended = ?, progress = ?, message = ?"
            values = status, _now(), progress and progress.model_dump_json(), message
            if self._changes(f"{change} WHERE id = ? AND ended IS NULL", *values, run_id) and packed:
                self._rows("INSERT INTO documents VALUES (?, 'result', ?)", run_id, packed)
                self._rows("DELETE FROM documents WHERE run = ? AND kind = 'state'", run_id)

    def request_stop(self, run_id: str) -> None:
        """A queued run ends here. The engine ends a running one, with its best schedule."""
        with self._transaction():
            self._rows("UPDATE runs SET stop_requested = 1 WHERE id = ? AND ended IS NULL", run_id)
            self._rows(
                "UPDATE runs SET status = 'cancelled', ended = ? WHERE id = ? AND status = 'queued'", _now(), run_id
            )

    def change_settings(self, run_id: str, changes: dict[str, object]) -> None:
        with self._transaction():
            if changes.get("draft") is False and (run := self.summary(run_id)) and run.draft:
                self._keep(run_id)
            self._change_settings(run_id, changes)

    def drop(self, run_id: str, further: bool) -> list[str]:
        """Deletes a what-if, and any `further` ones that are built on it, even while they search. Returns their ids."""
        with self._transaction():
            if (run := self.summary(run_id)) and not run.draft:
                raise ConflictError("this plan has been kept, and is no what-if any more")
            if len(ids := [run_id, *self._drafts_from(run_id)]) > 1 and not further:
                raise ConflictError(f"{counted(len(ids) - 1, 'further what-if')} would go with it")
            for each in ids:
                self._rows("DELETE FROM runs WHERE id = ?", each)
        return ids

    def delete(self, run_id: str) -> bool:
        """False if the run is running."""
        return self._changes("DELETE FROM runs WHERE id = ? AND status != 'running'", run_id)

    def _keep(self, run_id: str) -> None:
        """With the what-ifs that it is built on. In a shop, they must lead back to the current plan."""
        drafts = list(takewhile(lambda run: run.draft, self._line_of(run_id)))
        first = drafts[0] if drafts else self.summary(run_id)
        kept = drafts[-1].parent if drafts else run_id
        if first and first.shop_id and (shop := self.shop(first.shop_id)) and kept != (shop.searching or shop.plan):
            raise ConflictError(f"the shop {quote(shop.name)} has a newer plan; make this change there")
        for run in drafts:
            self._change_settings(run.id, {"draft": False})

    def _line_of(self, run_id: str | None) -> Iterator[RunSummary]:
        """The run, its parent, and so on."""
        while run_id and (run := self.summary(run_id)):
            yield run
            run_id = run.parent

    def _drafts_from(self, run_id: str) -> list[str]:
        found, later = {run_id: None}, "number > (SELECT number FROM runs WHERE id = ?)"
        drafts = "SELECT id, json_extract(settings, '$.parent') FROM runs WHERE json_extract(settings, '$.draft')"
        for own, parent in self._rows(f"{drafts} AND {later} ORDER BY number", run_id):
            found |= {own: None} if parent in found else {}
        return list(found)[1:]

    def _refuse_taken(self, name: str, shop_id: str) -> None:
        if self._rows("SELECT 1 FROM shops WHERE name = ? AND id != ?", name, shop_id):
            raise ConflictError(f"there is a shop called {quote(name)} already")

    def _change_settings(self, run_id: str, changes: dict[str, object]) -> None:
        for (settings,) in self._rows("SELECT settings FROM runs WHERE id = ?", run_id):
            self._rows("UPDATE runs SET settings = ? WHERE id = ?", json.dumps(json.loads(settings) | changes), run_id)

    def _summaries(self, clauses: str, *values: object) -> list[RunSummary]:
        summaries = []
        for row in map(dict, self._rows(f"{_SUMMARIES} {clauses}", *values)):
            settings, progress = json.loads(row.pop("settings")), json.loads(row["progress"] or "null")
            summaries.append(RunSummary.model_validate(row | settings | {"progress": progress}))
        return summaries

    def _rows(self, statement: str, *values: object) -> list[Any]:
        with self._lock:
            return self._database.execute(statement, values).fetchall()

    def _changes(self, statement: str, *values: object) -> bool:
        """Whether it changed a row. Asking the statement itself for its rows would need SQLite 3.35."""
        with self._lock:
            return self._database.execute(statement, values).rowcount > 0

    @contextmanager
    def _transaction(self) -> Iterator[None]:
        with self._lock, self._database:
            self._database.execute("BEGIN IMMEDIATE")
            yield


@contextmanager
def open_store(folder: Path) -> Iterator[Store]:
    path = folder.absolute() / "runs.sqlite"
    try:
        database = sqlite3.connect(path, isolation_level=None, timeout=30, check_same_thread=False)
        claim(database, path, "a service's store", b"IslS", [_SCHEMA, _NAMED_SHOPS, _NAMED_OBJECTIVES])
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;")
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: cannot be used as the service's store: {error}") from None
    database.row_factory = sqlite3.Row
    with closing(database):
        yield Store(database)


def _packed(document: Frozen) -> bytes:
    return gzip.compress(document.model_dump_json().encode(), compresslevel=3)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
