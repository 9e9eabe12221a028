"""runs.jsonl: one line for each finished run, only ever appended to."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import fields
from pathlib import Path
from typing import BinaryIO

from experiments.runner.run import FORMAT, Record
from hrnp.model.errors import InputError

LOG_NAME = "runs.jsonl"
_FIELDS = [field.name for field in fields(Record)]


def read_log(folder: Path) -> list[Record]:
    """Read the last record of each run. A last line that a kill cut short is ignored."""
    path = folder / LOG_NAME
    try:
        return list(_parse(path.read_bytes(), path)[0].values())
    except OSError as error:
        raise InputError(f"cannot read the log: {error.strerror}", path) from error


class Log:
    def __init__(self, file: BinaryIO, path: Path) -> None:
        self._file, self._path = file, path
        file.seek(0)
        content = file.read()
        self.records, intact = _parse(content, path)
        with _writing(path):
            file.truncate(len(intact))
            if intact and not intact.endswith(b"\n"):
                file.write(b"\n")

    def append(self, record: Record) -> None:
        line = (json.dumps(vars(record), separators=(",", ":")) + "\n").encode()
        with _writing(self._path):
            while line:
                line = line[self._file.write(line) :]
        self.records[record.key] = record


@contextmanager
def open_log(folder: Path) -> Iterator[Log]:
    """Open the folder's log, mend it if its last line is torn, and lock it against a second campaign."""
    path = folder / LOG_NAME
    with _writing(path):
        folder.mkdir(parents=True, exist_ok=True)
        file = path.open("a+b", buffering=0)  # unbuffered, so that a kill loses no finished run
    with file:
        _lock(file, path)
        yield Log(file, path)
        with _writing(path):
            os.fsync(file.fileno())


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"cannot write the log: {error.strerror}", path) from error


def _lock(file: BinaryIO, path: Path) -> None:
    if sys.platform == "win32":
        return
    import fcntl

    try:
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError("another campaign is writing this log; wait for it, or give another --out", path) from None
    except OSError:
        return  # some network file systems have no locks


def _parse(content: bytes, path: Path) -> tuple[dict[str, Record], bytes]:
    """Return the records by key, and the content without its torn last line."""
    records: dict[str, Record] = {}
    lines = content.split(b"\n")
    for number, line in enumerate(lines, start=1):
        if not line.strip():
            continue
        try:
            entry = json.loads(line)
        except ValueError:
            if number == len(lines):
                return records, content[: -len(line)]
            raise InputError("not a line of JSON; delete it, and its run will be repeated", path, number) from None
        record = _record(entry, path, number)
        records[record.key] = record
    return records, content


def _record(entry: object, path: Path, line: int) -> Record:
    if not isinstance(entry, dict) or "format" not in entry:
        raise InputError("not the record of a run", path, line)
    if entry["format"] != FORMAT:
        raise InputError(f"the record has format {entry['format']!r}, and this hrnp reads format {FORMAT}", path, line)
    if missing := [name for name in _FIELDS if name not in entry]:
        raise InputError(f"the record lacks {', '.join(missing)}", path, line)
    return Record(**{name: entry[name] for name in _FIELDS})
