"""The file that a row of Sources points to. A workbook must not be able to make us reach the network."""

import os
import re
from fnmatch import fnmatchcase
from pathlib import Path

from xlhydro.inputs.cells.words import Unreadable, key

# An address such as https: or smb:, a share such as \\server, or a device path such as \??\UNC.
_REMOTE = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|//|/\?\?/|.*://")
# Where macOS and Linux mount any host that is named.
_AUTOMOUNTS = {"net", "network", "afs", "smb"}
_UNFINISHED = (".crdownload", ".part", ".partial", ".download", ".tmp")
_FILES_ONLY = (
    "but only files on this computer are read, never the network. Download it to a folder, and name that."
)


def newest_match(pattern: str, folder: Path | None) -> Path:
    """The file of that name, or the one last changed among those that fit * and ?. Raises Unreadable."""
    text = pattern.strip('"').replace("\\", "/")
    if _REMOTE.match(text):
        raise Unreadable(_FILES_ONLY)
    where, slash, name = text.rpartition("/")
    if re.search(r"[*?\0]", where):
        raise Unreadable("but * and ? may stand only in the file's own name. Name its folder in full.")
    place = Path.home() / where[2:] if text.startswith("~/") else Path(where + slash)
    if folder is None and not place.is_absolute():
        raise Unreadable(
            "but the workbook is not saved in a folder of this computer. Save it, or give a full path."
        )
    place = Path(os.path.normpath((folder or Path()) / place))
    inside = folder is not None and place.is_relative_to(folder)
    if not inside and place.parts[1:2] and key(place.parts[1]) in _AUTOMOUNTS and os.name != "nt":
        raise Unreadable(_FILES_ONLY)
    try:
        matches = [path for path in place.iterdir() if _fits(path.name, name) and path.is_file()]
        exact = [path for path in matches if path.name == name]
        return max(exact or matches, key=lambda path: (path.stat().st_mtime_ns, path.name))
    except (OSError, ValueError):
        raise Unreadable(f"but no such file is in {place}. Download it, or mend the name.") from None


def _fits(name: str, pattern: str) -> bool:
    # Excel's lock files and a browser's unfinished downloads are often the newest of all.
    if name.startswith(("~$", ".")) or name.lower().endswith(_UNFINISHED):
        return name == pattern
    return fnmatchcase(key(name), key(pattern).replace("[", "[[]"))
