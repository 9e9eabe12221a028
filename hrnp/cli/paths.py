"""Checks on output paths, made before any work that a bad path would lose."""

from __future__ import annotations

import os
import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from hrnp.model.errors import InputError


def check_suffix(option: str, path: Path | None, suffixes: Collection[str]) -> None:
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{option} takes a name that ends in {', '.join(suffixes)}", path)


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Raise an InputError unless each output can be written, and is neither an input nor another output."""
    sources = list(filter(None, inputs))
    earlier: list[Path] = []
    for path in filter(None, outputs):
        if any(_same(path, source) for source in sources):
            raise InputError("this is an input file, and hrnp never overwrites one; choose another name", path)
        if any(_same(path, other) for other in earlier):
            raise InputError("this file is named as an output twice", path)
        try:
            _check_writable(path)
        except OSError as error:
            raise InputError(f"cannot write here: {error.strerror}", path) from None
        earlier.append(path)


def _same(first: Path, second: Path) -> bool:
    try:
        return first.samefile(second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)


def _check_writable(path: Path) -> None:
    folder = Path(os.path.realpath(path)).parent
    if not folder.is_dir():
        raise InputError(f"there is no folder {folder}", path)
    try:
        path.stat()
    except FileNotFoundError:
        pass
    else:
        if not path.is_file():
            raise InputError("this is a folder" if path.is_dir() else "this is not an ordinary file", path)
        if not os.access(path, os.W_OK):
            raise InputError("this file is read-only", path)
    tempfile.TemporaryFile(dir=folder).close()
