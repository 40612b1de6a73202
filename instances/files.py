"""Writing a user's file so that it is never left half written."""

import os
import secrets
import shutil
from collections.abc import Collection, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from instances.errors import InputError


def check_output(path: Path, suffixes: Collection[str]) -> None:
    """Fail now, and not after a long search, if the file could not be written."""
    if path.suffix.lower() not in suffixes:
        raise InputError(f"{path}: the extension must be one of {', '.join(suffixes)}")
    try:
        if not path.parent.is_dir():
            raise InputError(f"{path}: there is no folder {path.parent}")
        if path.exists():
            if not path.is_file():
                raise InputError(f"{path}: this is a folder or a device, not a file")
            path.open("ab").close()  # fails if it is read-only, or open in Excel on Windows
        probe = _beside(path)
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def replace_file(path: Path, content: bytes) -> None:
    target, temporary = path.resolve(), _beside(path)
    try:
        with temporary.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
    with suppress(OSError):  # the new name then survives a power cut; Windows cannot open a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def remove_leftovers(folder: Path) -> None:
    """Remove what `replace_file` left when its process was killed."""
    for file in folder.glob(".islandshop-*.tmp"):
        file.unlink(missing_ok=True)


@contextmanager
def locked(path: Path, refusal: str) -> Iterator[None]:
    """Hold a lock file, which the system frees however the process ends."""
    import filelock

    try:
        lock = filelock.FileLock(path).acquire(blocking=False)
    except filelock.Timeout:
        raise InputError(refusal) from None
    except OSError as error:
        raise InputError(f"{path.parent}: cannot be written: {error.strerror}") from None
    with lock:
        yield


def _beside(path: Path) -> Path:
    return path.resolve().with_name(f".islandshop-{secrets.token_hex(6)}.tmp")
