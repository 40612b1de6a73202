"""The runs, in SQLite. The API's process and the engine both use it, and it is all that outlives them."""

import gzip
import json
import secrets
import sqlite3
import threading
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from instances.errors import InputError
from instances.model.shop import ShopData
from islandshop.databases import claim
from islandshop.result import Result
from islandshop.result_data import Progress
from islandshop.service.records import RunSettings, RunStatus, RunSummary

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
_SUMMARIES = """
SELECT *, EXISTS (SELECT 1 FROM documents WHERE run = runs.id AND kind = 'result') AS has_result,
    CASE status WHEN 'queued' THEN
        (SELECT count(*) FROM runs AS other WHERE other.status = 'queued' AND other.number < runs.number)
    END AS ahead
FROM runs
"""


class Store:
    """Every change is on the disk when its method returns. Threads may share it."""

    def __init__(self, database: sqlite3.Connection) -> None:
        self._database, self._lock = database, threading.RLock()

    def add(self, runs: Sequence[tuple[ShopData, RunSettings]], most_queued: int) -> list[str] | None:
        """The new runs' ids, or None if the queue has no room for all."""
        rows = [(secrets.token_hex(8), settings.model_dump_json(), _packed(shop)) for shop, settings in runs]
        with self._transaction():
            if self.counts().get("queued", 0) + len(rows) > most_queued:
                return None
            for run_id, settings, shop in rows:
                self._rows("INSERT INTO runs (id, created, settings) VALUES (?, ?, ?)", run_id, _now(), settings)
                self._rows("INSERT INTO documents VALUES (?, 'shop', ?)", run_id, shop)
        return [run_id for run_id, _, _ in rows]

    def summary(self, run_id: str) -> RunSummary | None:
        return next(iter(self._summaries("WHERE id = ?", run_id)), None)

    def newest(self, count: int, before: int | None, status: RunStatus | None) -> list[RunSummary]:
        condition = "WHERE (?1 IS NULL OR number < ?1) AND (?2 IS NULL OR status = ?2)"
        return self._summaries(f"{condition} ORDER BY number DESC LIMIT ?3", before, status, count)

    def unfinished(self) -> dict[str, bool]:
        """In the order in which they are to run, with whether each has been asked to stop."""
        rows = self._rows("SELECT id, stop_requested FROM runs WHERE status IN ('queued', 'running') ORDER BY number")
        return {run_id: bool(stop) for run_id, stop in rows}

    def counts(self) -> dict[str, int]:
        return dict(map(tuple, self._rows("SELECT status, count(*) FROM runs GROUP BY status")))

    def document(self, run_id: str, kind: str) -> bytes | None:
        """The JSON of a run's "shop" or "result"."""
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

    def request_stop(self, run_id: str) -> None:
        """A queued run ends here. The engine ends a running one, with its best schedule."""
        with self._transaction():
            self._rows("UPDATE runs SET stop_requested = 1 WHERE id = ? AND ended IS NULL", run_id)
            self._rows(
                "UPDATE runs SET status = 'cancelled', ended = ? WHERE id = ? AND status = 'queued'", _now(), run_id
            )

    def change_settings(self, run_id: str, changes: dict[str, object]) -> None:
        with self._transaction():
            for (settings,) in self._rows("SELECT settings FROM runs WHERE id = ?", run_id):
                changed = json.dumps(json.loads(settings) | changes)
                self._rows("UPDATE runs SET settings = ? WHERE id = ?", changed, run_id)

    def delete(self, run_id: str) -> bool:
        """False if the run is running."""
        return self._changes("DELETE FROM runs WHERE id = ? AND status != 'running'", run_id)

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
        claim(database, path, "a service's store", b"IslS", [_SCHEMA])
        database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;")
    except sqlite3.DatabaseError as error:
        raise InputError(f"{path}: cannot be used as the service's store: {error}") from None
    database.row_factory = sqlite3.Row
    with closing(database):
        yield Store(database)


def _packed(document: ShopData | Result) -> bytes:
    return gzip.compress(document.model_dump_json().encode(), compresslevel=3)


def _now() -> str:
    return datetime.now(UTC).isoformat(timespec="milliseconds")
