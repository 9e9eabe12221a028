"""Zip archives, as workbooks and KMZ files are. They are unpacked in memory, within the limit on size."""

from __future__ import annotations

import io
import zipfile
import zlib

from hrnp.io import limits
from hrnp.model.errors import InputError

SIGNATURE = b"PK\x03\x04"
# The other methods cannot be made to stop at a limit.
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


def unpack(data: bytes) -> dict[str, bytes]:
    """The files by name, without those that macOS adds."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = archive.infolist()
            limits.check_size(sum(member.file_size for member in members))
            if any(member.compress_type not in _METHODS or member.flag_bits & 1 for member in members):
                raise InputError("the archive has a password or an unusual compression; save it again without")
            files = {member.filename: _content(archive, member) for member in members}
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OverflowError) as error:
        raise InputError(f"the zip archive is damaged or cut short: {str(error)[:100]}") from None
    return {name: content for name, content in files.items() if not name.startswith("__MACOSX/")}


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    with archive.open(member) as file:
        return file.read(member.file_size + 1)  # a file that is larger than it claims then fails its checksum
