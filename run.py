"""Run xlhydro from a checkout, with nothing but Python 3.11 or newer. It sets up .venv as it needs.

python run.py demo      or any other xlhydro command
python run.py test      the tests; further arguments go to pytest
python run.py lint      ruff, mypy and the import rules
python run.py bench     the benchmarks
python run.py bundle    the zip for Windows that needs no Python, into dist
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = PROGRAMS / ("python.exe" if os.name == "nt" else "python")
LINTERS = (["ruff", "check"], ["ruff", "format", "--check"], ["mypy"], ["lint-imports", "--no-logo"])


def set_up(extras: str) -> None:
    """Install the project, unless that has been done for this place and this pyproject.toml."""
    state = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes() + extras.encode())
    stamp = ENVIRONMENT / f"installed-{state.hexdigest()[:16]}"
    if stamp.exists() and PYTHON.exists():
        return
    print(f"Setting up {ENVIRONMENT}. This takes a minute, once.", file=sys.stderr)
    if not PYTHON.exists() or not any(PROGRAMS.glob("pip*")):
        venv.create(ENVIRONMENT, with_pip=True, clear=True, symlinks=os.name != "nt")
    install = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable"]
    if subprocess.call([*install, f".{extras}"], cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed; pip says why above.")
    stamp.touch()


def main(arguments: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("xlhydro needs Python 3.11 or newer.")
    if arguments[:1] == ["test"]:
        set_up("[test]")
        return subprocess.call([PYTHON, "-m", "pytest", "-q", "-n", "auto", *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["lint"]:
        set_up("[test,lint,bundle]")
        return max(subprocess.call([PROGRAMS / name, *rest], cwd=ROOT) for name, *rest in LINTERS)
    if arguments[:1] == ["bench"]:
        set_up("[test,bench]")
        return subprocess.call([PYTHON, "-m", "benchmarks", *arguments[1:]], cwd=ROOT)
    if arguments[:1] == ["bundle"]:
        set_up("[bundle]")
        return subprocess.call([PYTHON, "-m", "bundle", *arguments[1:]], cwd=ROOT)
    set_up("")
    return subprocess.call([PYTHON, "-m", "xlhydro", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(1)
