"""Gets a file's bytes, out of an archive if need be, within the size limits."""

import gzip
import io
import lzma
import math
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from instances.errors import InputError, listed, quote
from instances.formats.options import Reading

MOST_FILE_BYTES = 256 * 2**20
MOST_UNPACKED_BYTES = 512 * 2**20

_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)


def read_bytes(path: Path) -> bytes:
    try:
        if path.stat().st_size <= MOST_FILE_BYTES:
            with path.open("rb") as file:
                if (data := _read_at_most(file, MOST_FILE_BYTES)) is not None:  # a pipe has no size
                    return data
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    raise InputError(f"the file is larger than {MOST_FILE_BYTES >> 20} MB, which is the limit")


def unpack(data: bytes, name: str, reading: Reading) -> tuple[bytes, str]:
    """The content and its name, which ends in .xlsx for a workbook whatever the file was called."""
    try:
        for _ in range(3):
            if data.startswith(b"\x1f\x8b"):
                with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
                    data, name = _unpacked(file, reading), name.removesuffix(".gz")  # type: ignore[arg-type]
                reading.facts.append("gzipped")
            elif data.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                with zipfile.ZipFile(io.BytesIO(data)) as archive:
                    if "[Content_Types].xml" in archive.namelist():
                        _refuse_large(sum(member.file_size for member in archive.infolist()), reading)
                        return data, f"{PurePosixPath(name).stem}.xlsx"
                    data, name = _member(archive, reading)
            elif data.startswith(b"\xd0\xcf\x11\xe0"):
                raise InputError("this is an old .xls workbook or has a password; save it as plain .xlsx or CSV")
            else:
                return data, name
    except InputError:
        raise
    except (*_DAMAGE, OverflowError) as error:
        raise InputError(f"the archive or workbook is damaged or has a password ({error})") from None
    raise InputError("archives are nested too deeply; unpack it first")


def _member(archive: zipfile.ZipFile, reading: Reading) -> tuple[bytes, str]:
    if {"mimetype", "content.xml"} <= set(archive.namelist()):
        raise InputError("this is an OpenDocument file; save it as .xlsx or CSV")
    paths = [PurePosixPath(name) for name in archive.namelist() if not name.endswith("/")]
    paths = [path for path in paths if not any(part.startswith((".", "__MACOSX")) for part in path.parts)]
    wanted = reading.options.instance
    chosen = [path for path in paths if len(paths) == 1 or wanted in (str(path), path.name, path.stem)]
    if not paths:
        raise InputError("the archive is empty")
    if len(chosen) != 1:
        lead = f"the archive has no single file {quote(wanted)}" if wanted else "the archive holds several files"
        raise InputError(f"{lead}; choose one with --instance: {listed(paths)}")
    if wanted in (str(chosen[0]), chosen[0].name, chosen[0].stem):
        reading.options = reading.options.model_copy(update={"instance": None})
    member = next(member for member in archive.infolist() if PurePosixPath(member.filename) == chosen[0])
    _refuse_large(member.file_size, reading)
    reading.facts.append(f"{quote(chosen[0])} in a zip archive")
    with archive.open(member) as file:
        return _unpacked(file, reading), chosen[0].name


def _unpacked(file: IO[bytes], reading: Reading) -> bytes:
    data = _read_at_most(file, reading.most_unpacked_bytes or MOST_UNPACKED_BYTES)
    _refuse_large(math.inf if data is None else 0, reading)
    return data or b""


def _refuse_large(size: float, reading: Reading) -> None:
    if size > (limit := reading.most_unpacked_bytes or MOST_UNPACKED_BYTES):
        raise InputError(f"unpacked, the file is larger than {limit >> 20} MB, which is the limit")


def _read_at_most(file: IO[bytes], limit: int) -> bytes | None:
    content = io.BytesIO()
    while chunk := file.read(2**20):
        if content.tell() + content.write(chunk) > limit:
            return None
    return content.getvalue()
