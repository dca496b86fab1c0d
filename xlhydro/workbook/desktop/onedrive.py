"""Excel knows a file in OneDrive or SharePoint by a web address. This finds it in the synced folder."""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from urllib.parse import unquote

from xlhydro.system.machine import this_machine

_PERSONAL = r"https://d\.docs\.live\.net/[0-9a-f]+"
_AT_WORK = r"https://[^/]+-my\.sharepoint\.[^/]+/personal/[^/]+/[^/]+"


def local_path(address: str, is_new: bool = False) -> Path | None:
    """None unless just one synced file fits. Of a file that `is_new` only the folder need be there."""
    # Excel mostly leaves spaces as they are, and then a % is part of the name.
    spellings = {address, unquote(address)}
    places = {place for each in spellings for place in _places(each) if ".." not in place.parts}
    found = [place for place in places if (place.parent.is_dir() if is_new else place.is_file())]
    if is_new and len(found) > 1:
        found = [place for place in found if place.name == unquote(address).rpartition("/")[2]]
    return found[0] if len(found) == 1 else None


def _places(address: str) -> Iterator[Path]:
    for pattern, folder in synced_libraries() or _usual_folders():
        if found := re.fullmatch(f"{pattern}/(.+)", address, re.IGNORECASE):
            parts = found[1].split("/")
            yield folder.joinpath(*parts)
            # A folder that is synced without its library is called "Site - Folder", or just "Folder".
            for depth, part in enumerate(parts[:-1], 1):
                if folder.name.rpartition(" - ")[2] == part:
                    yield folder.joinpath(*parts[depth:])


def synced_libraries() -> list[tuple[str, Path]]:
    """A pattern for each address that OneDrive for Windows syncs, and its folder."""
    libraries: list[tuple[str, Path]] = []
    if sys.platform == "win32":
        import winreg

        providers = r"Software\SyncEngines\Providers\OneDrive"
        with suppress(OSError), winreg.OpenKey(winreg.HKEY_CURRENT_USER, providers) as key:
            for name in (winreg.EnumKey(key, number) for number in count()):
                with suppress(OSError), winreg.OpenKey(key, name) as library:
                    root, folder = (
                        winreg.QueryValueEx(library, each)[0] for each in ("UrlNamespace", "MountPoint")
                    )
                    pattern = _PERSONAL if "d.docs.live.net" in root else re.escape(root.rstrip("/"))
                    libraries.append((pattern, Path(folder)))
    return libraries


def _usual_folders() -> Iterator[tuple[str, Path]]:
    machine = this_machine()
    for pattern, variable in ((_PERSONAL, "OneDriveConsumer"), (_AT_WORK, "OneDriveCommercial")):
        if folder := machine.variables.get(variable):
            yield pattern, Path(folder)
    for each in (machine.home / "Library/CloudStorage").glob("OneDrive-*"):
        if not each.name.startswith("OneDrive-SharedLibraries"):
            yield _PERSONAL if each.name == "OneDrive-Personal" else _AT_WORK, each
