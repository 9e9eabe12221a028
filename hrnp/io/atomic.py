"""Replaces a file in one step, so that a failure or Ctrl-C leaves the old one whole."""

from __future__ import annotations

import os
import secrets
import shutil
from contextlib import suppress
from pathlib import Path

from hrnp.model.errors import InputError


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Write `data` (text as UTF-8) to `path`. A symbolic link stays one, and a file keeps its permissions."""
    # A note may name a file whose name is not valid text.
    content = data.encode(errors="backslashreplace") if isinstance(data, str) else data
    try:
        if Path(path).exists() and not Path(path).is_file():
            Path(path).write_bytes(content)  # a pipe or device must not be replaced
        else:
            _replace(Path(os.path.realpath(path)), content)
    except OSError as error:
        raise InputError(f"cannot be written: {error.strerror or error}", path) from error


def _replace(target: Path, content: bytes) -> None:
    scratch = target.with_name(f".hrnp-{secrets.token_hex(8)}.tmp")
    try:
        with scratch.open("xb") as file:  # not tempfile, whose files ignore the umask
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):  # a new file, or a file system without permissions
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)
