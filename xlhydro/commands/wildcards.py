"""Names such as `north*.xlsx`, which cmd.exe and PowerShell hand over as they were typed."""

import glob
from collections.abc import Iterable
from pathlib import Path


def expanded(names: Iterable[Path]) -> list[Path]:
    """Each file once. A name that matches nothing stays, so that it is reported as missing."""
    return list(dict.fromkeys(path for name in names for path in _matches(name) or [name]))


def _matches(name: Path) -> list[Path]:
    if not {"*", "?"} & set(str(name)) or name.exists():
        return []
    # Brackets are plain letters on Windows, and "~$" marks the file by which Excel says that it has one open.
    found = map(Path, sorted(glob.glob(str(name).replace("[", "[[]"))))  # noqa: PTH207
    return [path for path in found if not path.name.startswith("~$")]
