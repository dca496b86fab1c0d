"""Builds xlhydro.xlam from text, the same byte for byte each time."""

import io
import re
from zipfile import ZipFile, ZipInfo

from pyopenvba import ExcelFile
from pyopenvba.cfb import CFB
from pyopenvba.vba import VBAModuleKind

from xlhydro import __version__
from xlhydro.addin.bridge import bridge_source
from xlhydro.addin.packaged import packaged
from xlhydro.addin.ribbon import button_procedures, ribbon_xml
from xlhydro.addin.wrappers import function_procedures
from xlhydro.system.machine import ADDIN_NAME
from xlhydro.system.scratch import scratch_folder

VBA_PART = "xl/vbaProject.bin"
RIBBON_PART = "customUI/customUI14.xml"
RIBBON_RELATIONSHIP = (
    f'<Relationship Id="ribbon" Target="{RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2007/relationships/ui/extensibility"/>'
)


def addin_bytes() -> bytes:
    parts = _parts_with_vba()
    parts[VBA_PART] = _without_cache(parts[VBA_PART])
    parts[RIBBON_PART] = ribbon_xml()
    end = b"</Relationships>"
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(end, RIBBON_RELATIONSHIP.encode() + end)
    parts["docProps/core.xml"] = re.sub(
        rb"<dc:creator>.*</cp:lastModifiedBy>",
        f"<dc:title>xlhydro {__version__}</dc:title><dc:creator>xlhydro</dc:creator>".encode(),
        parts["docProps/core.xml"],
    )
    package = io.BytesIO()
    # Stored with no date and no trace of this system, as even zlib's output differs between machines.
    with ZipFile(package, "w") as archive:
        for name, content in parts.items():
            entry = ZipInfo(name)
            entry.create_system = 0
            archive.writestr(entry, content)
    return package.getvalue()


def _parts_with_vba() -> dict[str, bytes]:
    with scratch_folder() as folder:
        path = folder / ADDIN_NAME
        with ExcelFile.create_new(path) as addin:
            project = addin.vba_project()
            project.delete_module("Module1")
            project.add_module("xlwings", _crlf(bridge_source()), kind=VBAModuleKind.other)
            project.add_module("HydroRibbon", _crlf(_source("HydroRibbon.bas") + button_procedures()))
            for name in ("HydroLists", "HydroRuns"):
                project.add_module(name, _crlf(_source(f"{name}.bas")))
            project.add_module("HydroFunctions", _crlf(_source("HydroFunctions.bas") + function_procedures()))
            addin.set_module("ThisWorkbook", _crlf(_source("ThisWorkbook.cls")))
            addin.save()
        with ZipFile(path) as archive:
            return {name: archive.read(name) for name in archive.namelist()}


def _without_cache(project: bytes) -> bytes:
    """MS-OVBA 2.3.4.1: version 0xFFFF and no compiled code, so that any Excel compiles the source anew."""
    storage = CFB.from_bytes(project)
    storage.write_stream_in_storage("VBA", "_VBA_PROJECT", bytes.fromhex("cc61ffff000000"))
    return storage.to_bytes()


def _source(name: str) -> str:
    return (packaged("install") / "vba" / name).read_text(encoding="ascii")


def _crlf(source: str) -> str:
    return source.replace("\n", "\r\n")
