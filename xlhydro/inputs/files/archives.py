"""What a zip or a .gz holds. Nothing is unpacked to disk, and never more than a file may have."""

import gzip
import lzma
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from zipfile import BadZipFile, ZipFile

from xlhydro.inputs import limits
from xlhydro.inputs.cells.words import Unreadable

ZIP, GZIP = b"PK\x03\x04", b"\x1f\x8b"
_DAMAGE = (BadZipFile, EOFError, OSError, OverflowError, ValueError, lzma.LZMAError, struct.error, zlib.error)


@contextmanager
def _unpacking() -> Iterator[None]:
    try:
        yield
    except _DAMAGE:
        raise Unreadable("The file is damaged or cut short. Fetch it again.") from None
    except RuntimeError:  # which is how zipfile asks for a password, or declines a method
        raise Unreadable("The zip has a password or is packed in a rare way. Unpack it first.") from None


def _check_size(size: int) -> None:
    if size > limits.FILE_BYTES:
        most = limits.FILE_BYTES / 1e6
        raise Unreadable(f"The file unpacks to more than the limit of {most:.0f} MB. Split it.")


def names_in(data: bytes) -> list[str]:
    # Counted first, as the list of a million tiny files would itself fill the memory.
    if data.count(b"PK\x01\x02") > limits.ZIP_FILES:
        raise Unreadable(f"The zip holds over {limits.ZIP_FILES:,} files. Split it.")
    with _unpacking():
        return ZipFile(BytesIO(data)).namelist()


def unzipped(data: bytes) -> dict[str, bytes]:
    """The files by name, without folders and the hidden files of macOS."""
    with _unpacking():
        archive, files = ZipFile(BytesIO(data)), {}
        _check_size(sum(info.file_size for info in archive.infolist()))
        for info in sorted(archive.infolist(), key=lambda info: info.filename):
            if info.compress_type > 8:  # other methods unpack without bound, whatever is asked for
                raise RuntimeError
            if info.file_size and not info.filename.rpartition("/")[2].startswith("."):
                with archive.open(info) as file:
                    files[info.filename] = file.read(info.file_size)
        return files


def gunzipped(data: bytes) -> bytes:
    with _unpacking(), gzip.open(BytesIO(data)) as file:
        content = file.read(limits.FILE_BYTES + 1)
    _check_size(len(content))
    return content
