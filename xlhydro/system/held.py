"""Files that another program holds for a moment, as a virus scanner, an indexer or OneDrive does."""

import time
from collections.abc import Callable
from typing import TypeVar

PATIENCE_S = 5.0
_PAUSE_S = 0.05

T = TypeVar("T")


def patiently(attempt: Callable[[], T]) -> T:
    """Try again for a while after a PermissionError, which is how Windows says that a file is held."""
    deadline = time.monotonic() + PATIENCE_S
    while time.monotonic() < deadline:
        try:
            return attempt()
        except PermissionError:
            time.sleep(_PAUSE_S)
    return attempt()
