"""Turns a file's bytes into clean text. No other module knows about encodings, line ends and gzip."""

from __future__ import annotations

import codecs
import gzip
import io
import os
import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from hrnp.io import limits
from hrnp.model.errors import InputError

FilePath = str | PathLike[str]

_MARKS = (  # UTF-32 first: its mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
# With Latin-1 for the five bytes that it leaves undefined.
_WINDOWS_1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_UNWRITABLE = re.compile("[\0-\x08\x0b-\x1f\x7f\ud800-\udfff\ufffe\uffff]")


class Text(NamedTuple):
    content: str  # lines end in \n
    notes: tuple[str, ...]


@contextmanager
def blaming(path: FilePath | None) -> Iterator[None]:
    """Name this file in any InputError that names none yet."""
    try:
        yield
    except MemoryError:
        raise InputError("there is not enough memory to read this", path) from None
    except InputError as error:
        if error.path is None:
            error.path, error.args = path, (error.cause, path, error.line)
        raise


def read_text(path: FilePath) -> Text:
    with blaming(path):
        return text_of(read_bytes(path), Path(path).name)


def text_of(data: bytes, name: str) -> Text:
    content, guessed = _decode(data)
    # Old DOS programs end a file with Ctrl-Z, and some pad it with zeros.
    content = content.lstrip("\ufeff").rstrip("\x1a\0")
    if "\r" in content:
        content = content.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in content:
        line = line_at(content, content.index("\0"))
        raise InputError("there is a zero byte: the file is damaged, or is not a text file", line=line)
    if not content or content.isspace():
        raise InputError("the file is empty")
    note = f"{name} is not UTF-8: read as Windows-1252; if names look wrong, save it as UTF-8"
    return Text(content, (note,) if guessed else ())


def line_at(text: str, offset: int) -> int:
    return text.count("\n", 0, offset) + 1


def writable(value: object) -> str:
    """Return the value as text, without the characters that XML, UTF-8 or a terminal would choke on."""
    return _UNWRITABLE.sub("\ufffd", str(value))


def beside(path: FilePath, suffix: str) -> Path | None:
    """Find the file that has the same name and the given suffix, in either letter case."""
    names = (Path(path).with_suffix(spelling) for spelling in (suffix, suffix.upper()))
    return next((name for name in names if os.path.isfile(name)), None)  # noqa: PTH113 (Path.is_file may raise)


def read_bytes(path: FilePath, *, any_size_on_disk: bool = False) -> bytes:
    """Read a file and unpack it. With `any_size_on_disk`, the limit on size holds only for pipes and for unpacking."""
    try:
        size = Path(path).stat().st_size
        if not any_size_on_disk:
            limits.check_size(size)
        with Path(path).open("rb") as file:
            data = file.read(max(size, limits.MOST_BYTES) + 1)  # a pipe has no size to ask for
        if data.startswith(b"\x1f\x8b"):
            data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limits.MOST_BYTES + 1)
        elif len(data) == size:
            return data
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip file is damaged: {error}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}") from None
    limits.check_size(len(data))
    return data


def _decode(data: bytes) -> tuple[str, bool]:
    """Return the text, and whether its encoding is a guess."""
    if encoding := _marked_encoding(data):
        try:
            return data.decode(encoding), False
        except UnicodeDecodeError as error:
            line = data[: error.start].decode(encoding, "replace").count("\n") + 1
            raise InputError(f"the file starts as {encoding.upper()}, but is damaged here", line=line) from None
    with suppress(UnicodeDecodeError):
        return data.decode(), False
    if declared := _XML_ENCODING.match(data):
        with suppress(LookupError, ValueError):
            if (text := data.decode(declared[1].decode())).lstrip().startswith("<?xml"):
                return text, False
    # A few bytes pasted into a UTF-8 file must not garble its other names.
    mixed = data.decode(errors="surrogateescape")
    stray = len(mixed) - len(data.decode(errors="ignore"))
    well_formed = len(mixed) - stray - len(mixed.encode("ascii", "ignore"))
    if well_formed >= stray:
        return re.sub("[\udc80-\udcff]", lambda byte: _WINDOWS_1252[ord(byte[0]) - 0xDC00], mixed), True
    return codecs.charmap_decode(data, "strict", _WINDOWS_1252)[0], True


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark shows in its digits and punctuation: every other byte is zero.
    even, odd = data[:400:2].count(0), data[1:400:2].count(0)
    if max(even, odd) > min(len(data), 400) // 8 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
