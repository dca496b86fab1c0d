"""CPython for 64-bit Windows, from conda-forge, with packages from PyPI.

python -m bundle.cpython FOLDER makes one with all that the tests need, for Wine.
"""

import asyncio
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path

import rattler

ROOT = Path(__file__).resolve().parents[1]
VERSION = "3.13"
SITE = "Lib/site-packages"
# There are no windows to draw and no threads to spread, and time zones and certificates come from elsewhere.
_UNUSED = ("tk", "tzdata", "ca-certificates", "vcomp14")


def fetch(folder: Path, spec: str, platform: str, without: Collection[str] = ()) -> None:
    """Unpack a package and what it needs, with their licences in the folder `licences`."""

    async def install(cache: Path) -> None:
        subdir = rattler.Subdir(platform)
        virtual = None if platform == "win-64" else rattler.VirtualPackage.detect()
        found = await rattler.solve(
            ["conda-forge"], [spec], platforms=[subdir, "noarch"], virtual_packages=virtual
        )
        wanted = [record for record in found if record.name.normalized not in without]
        await rattler.install(wanted, folder, cache, platform=subdir, show_progress=False)

    with tempfile.TemporaryDirectory() as cache:
        asyncio.run(install(Path(cache)))
        for licences in Path(cache).glob("*/info/licenses"):
            shutil.copytree(licences, folder / "licences" / licences.parents[1].name.rpartition("-")[0])


def make_python(folder: Path, *requirements: str | Path, without: Collection[str] = ()) -> None:
    """A Python that runs from any folder, with xlwings' DLLs where its VBA looks for them."""
    fetch(folder, f"python={VERSION}", "win-64", (*_UNUSED, *without))
    # Unlike pip, uv reads markers as the other system would, and so brings pywin32.
    install = [sys.executable, "-m", "uv", "pip", "install", "--quiet", "--system-certs", "--link-mode=copy"]
    target = ["--python-platform=x86_64-pc-windows-msvc", f"--python-version={VERSION}"]
    wheels = ["--only-binary=:all:", "--no-binary=win-unicode-console"]  # which oletools asks for
    subprocess.run([*install, *target, *wheels, "--target", folder / SITE, *requirements], check=True)
    for library in (folder / SITE).glob("xlwings*.dll"):
        library.replace(folder / library.name)
    # An extension finds the libraries that lie beside it, with no help from PATH.
    for library in (folder / "Library/bin").glob("*.dll"):
        if not (folder / library.name).exists():
            library.replace(folder / "DLLs" / library.name)
    # Python does without WMI, which can hang its start on a managed machine, and which Wine 8 lacks.
    remove(folder, "DLLs/_wmi.pyd", "Library", "conda-meta", "CACHEDIR.TAG", "*.pdb", f"{SITE}/bin")


def remove(folder: Path, *patterns: str) -> None:
    for path in [path for pattern in patterns for path in folder.glob(pattern)]:
        shutil.rmtree(path) if path.is_dir() else path.unlink(missing_ok=True)


if __name__ == "__main__":
    make_python(Path(sys.argv[1]), "--requirements", ROOT / "pyproject.toml", "--extra=test")
