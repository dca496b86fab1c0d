"""The zip around a workbook. What has not changed is copied without being unpacked."""

import struct
import zlib
from collections.abc import Iterable
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from xlhydro.workbook import limits
from xlhydro.workbook.files import read_whole
from xlhydro.workbook.limits import MB, refusal

_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_UTF8_NAMES = 0x800
_FIRST_OF_1980 = 0x21


@dataclass(frozen=True)
class Member:
    name: str
    method: int
    crc: int
    size: int
    packed: bytes | memoryview


def read_file(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise refusal(f"{path} is a folder: give the name of the workbook in it.")
        if (size := path.stat().st_size) > limits.FILE_BYTES:
            raise refusal(_too_large(path.name, "is", size, limits.FILE_BYTES))
    except FileNotFoundError:
        raise refusal(f"There is no workbook {path}: check the name and the folder.") from None
    except OSError as error:
        raise refusal(f"{path} cannot be read ({error.strerror}): check that you may open it.") from None
    return read_whole(path)


def open_archive(name: str, data: bytes) -> ZipFile:
    if data.startswith(_OLD_OFFICE):
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise refusal(f"{name} is protected by a password: save a copy without one.")
        raise refusal(f"{name} is in the old .xls format: save it as an Excel Workbook (.xlsx).")
    if not data.startswith(b"PK"):
        raise refusal(f"{name} is not an Excel workbook: open it in Excel and save it as .xlsx.")
    # Counted first, as the list of a million tiny parts would itself fill the memory.
    if data.count(b"PK\x01\x02") > limits.PARTS:
        raise refusal(f"{name} has over {limits.PARTS:,} parts: copy the plan's sheets to a new workbook.")
    archive = ZipFile(BytesIO(data))
    if (size := sum(info.file_size for info in archive.infolist())) > limits.UNPACKED_BYTES:
        raise refusal(_too_large(name, "unpacks to", size, limits.UNPACKED_BYTES))
    return archive


def unpack(name: str, archive: ZipFile, info: ZipInfo, limited: bool) -> bytes:
    if limited and info.file_size > limits.PART_BYTES:
        raise refusal(_too_large(name, "has a part that unpacks to", info.file_size, limits.PART_BYTES))
    with archive.open(info) as part:
        return part.read(info.file_size + 1)  # bounded, should the stated size be false


def _too_large(name: str, verb: str, size: int, limit: int) -> str:
    return (
        f"{name} {verb} {size / MB:,.0f} MB, and the limit is {limit / MB:,.0f} MB: "
        "move what the plan does not need to another workbook."
    )


def copied(data: bytes, info: ZipInfo) -> Member:
    start = info.header_offset + 30 + sum(struct.unpack_from("<HH", data, info.header_offset + 26))
    packed = memoryview(data)[start : start + info.compress_size]
    return Member(info.filename, info.compress_type, info.CRC, info.file_size, packed)


def packed(name: str, part: bytes) -> Member:
    # On sheets of numbers the lightest level is four times as fast as the usual one, for a fifth more bytes.
    return Member(name, ZIP_DEFLATED, zlib.crc32(part), len(part), zlib.compress(part, 1, wbits=-15))


def zipped(entries: Iterable[Member]) -> bytes:
    """A plain zip file. The limits keep it below the sizes that would need Zip64."""
    file, directory = BytesIO(), []
    for entry in entries:
        name = entry.name.encode()
        flags = 0 if name.isascii() else _UTF8_NAMES
        sizes = (len(entry.packed), entry.size, len(name), 0)
        common = struct.pack("<5H3L2H", 20, flags, entry.method, 0, _FIRST_OF_1980, entry.crc, *sizes)
        directory.append(b"PK\1\2\x14\0" + common + struct.pack("<3H2L", 0, 0, 0, 0, file.tell()) + name)
        file.write(b"PK\3\4" + common + name)
        file.write(entry.packed)
    start = file.tell()
    length = file.write(b"".join(directory))
    file.write(b"PK\5\6" + struct.pack("<4H2LH", 0, 0, len(directory), len(directory), length, start, 0))
    return file.getvalue()
