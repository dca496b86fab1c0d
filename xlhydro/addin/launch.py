"""A study in the background, on Windows.

There Excel waits for the Python that it starts. So that one starts a second, which does the work, and ends as
soon as the second has read the cells.
"""

import os
import subprocess
import sys

from xlhydro.system.machine import PYTHON_FLAGS

_READ = b"xlhydro has read the cells\n"


def launch(button: str, book_name_hex: str, chosen_hex: str = "") -> None:
    """As `buttons.press`, but it returns early."""
    script = (
        f"from xlhydro.addin.buttons import press; press({button!r}, {book_name_hex!r}, {chosen_hex!r}, True)"
    )
    run = subprocess.Popen(
        [sys.executable, *PYTHON_FLAGS, "-B", "-c", script, *sys.argv[1:]],  # which tell what Excel it is
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    printed = b""
    for line in run.stdout or ():
        if line.rstrip().endswith(_READ.rstrip()):
            return
        printed += line
    if run.wait():  # xlwings shows what a Python that fails has printed
        sys.exit(printed.decode(errors="replace") or "xlhydro stopped before it had read the workbook.")


def end_the_launcher() -> None:
    """Nothing reads what this process prints from then on."""
    os.write(1, _READ)
    nowhere = os.open(os.devnull, os.O_WRONLY)
    for stream in (1, 2):
        os.dup2(nowhere, stream)
