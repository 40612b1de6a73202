"""Marks a SQLite file as one of ours, with the version of its schema."""

import sqlite3
from collections.abc import Sequence
from pathlib import Path

from instances.errors import InputError


def claim(database: sqlite3.Connection, path: Path, kind: str, mark: bytes, steps: Sequence[str]) -> None:
    """Bring a new or older database up to date. Script n of `steps` leads from version n to version n + 1."""
    application, version, tables = database.execute(
        "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if tables and application != int.from_bytes(mark):
        raise InputError(f"{path}: this database is not {kind}")
    if tables and version > len(steps):
        raise InputError(f"{path}: format version {version} needs a newer Islandshop")
    if due := "".join(steps[version if tables else 0 :]):
        stamp = f"PRAGMA application_id = {int.from_bytes(mark)}; PRAGMA user_version = {len(steps)};"
        database.executescript(f"BEGIN IMMEDIATE; {due} {stamp} COMMIT;")
