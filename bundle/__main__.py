"""python run.py bundle [FOLDER]: writes the zip, by default into dist."""

import io
import shutil
import subprocess
import sys
import tempfile
from argparse import ArgumentParser
from importlib import metadata, resources
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from bundle.cpython import ROOT, SITE, VERSION, make_python, remove
from xlhydro import __version__

NAME = f"xlhydro-{__version__}-windows-x64"
LARGEST_MB = 80
_IN_PYTHON = (
    "include libs Scripts Tools etc share concrt140.dll vcamp140.dll vccorlib140.dll DLLs/_tkinter.pyd "
    "DLLs/_test* DLLs/_ctypes_test.pyd Lib/test Lib/idlelib Lib/tkinter Lib/turtle* Lib/ensurepip Lib/venv"
)
_IN_PACKAGES = (
    "**/tests win32/test win32/Demos win32com/test win32com/demos win32comext/*/demos win32comext/*/test "
    "adodbapi isapi pythonwin PyWin32.chm numpy/_core/include **/*.pyi **/*.lib */direct_url.json .lock"
)
# The paid part of xlwings may not be passed on.
_NOT_FREE = ("xlwings/pro", "xlwings/xlwingslib*")
# Relative, so that it holds for any user. The command is copied to %LOCALAPPDATA%\Microsoft\WindowsApps.
_LAUNCHED = rb"#!<launcher_dir>\..\..\xlhydro\env\python.exe" + b"\n"


def build(folder: Path) -> Path:
    with tempfile.TemporaryDirectory() as scratch:
        top = Path(scratch) / NAME
        _make_program(top / "program", _wheel(Path(scratch)))
        for file in (ROOT / "bundle/files").iterdir():
            (top / file.name).write_text(file.read_text("ascii"), "ascii", newline="\r\n")
        (top / "Licences.txt").write_text(_licences(top / "program"), "utf-8", newline="\r\n")
        with ZipFile(
            packed := Path(scratch) / f"{NAME}.zip", "w", ZIP_DEFLATED, strict_timestamps=False
        ) as z:
            # With no top folder, as Explorer makes one, and a path on Windows has room for 260 letters.
            for path in sorted(top.rglob("*")):
                if path.is_file():
                    z.write(path, path.relative_to(top))
        if (size_mb := packed.stat().st_size / 1e6) >= LARGEST_MB:
            sys.exit(f"The bundle has grown to {size_mb:.0f} MB, and is to stay under {LARGEST_MB}.")
        folder.mkdir(parents=True, exist_ok=True)
        return Path(shutil.move(packed, folder / packed.name))


def _wheel(folder: Path) -> Path:
    command = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={folder}"]
    subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    return next(folder.glob("*.whl"))


def _make_program(program: Path, wheel: Path) -> None:
    # Windows 10 has its own C runtime. With pip a planner can add a solver.
    make_python(program, wheel, "pip", without=["ucrt"])
    remove(program, *_IN_PYTHON.split(), "**/__pycache__")
    remove(program / SITE, *_IN_PACKAGES.split(), *_NOT_FREE)
    # With this file Python ignores PYTHONHOME, PYTHONPATH and the registry, which other programs may set.
    (program / f"python{VERSION.replace('.', '')}._pth").write_text("Lib\nDLLs\n.\nimport site\n")
    # Then pywin32 keeps its cache here, and not among the temporary files, where a cleaning breaks it.
    (program / SITE / "win32com/gen_py").mkdir(exist_ok=True)
    (program / SITE / "win32com/gen_py/__init__.py").touch()
    (program / "xlhydro.exe").write_bytes(_launcher())


def _launcher() -> bytes:
    """As pip makes a command: a small program, the Python to start, and a zip for that to run."""
    script = io.BytesIO()
    with ZipFile(script, "w") as archive:
        archive.writestr("__main__.py", "import sys\nfrom xlhydro.cli import main\nsys.exit(main())\n")
    return (resources.files("distlib") / "t64.exe").read_bytes() + _LAUNCHED + script.getvalue()


def _licences(program: Path) -> str:
    packages = metadata.distributions(path=[str(program / SITE)])
    names = sorted((f"  {each.name} {each.version}" for each in packages), key=str.lower)
    lines = [
        (ROOT / "LICENSE").read_text("utf-8"),
        "That is xlhydro's licence. The rest of this bundle is others' work, under their own licences.\n",
        "Each of these has its licence in program\\licences:",
        *sorted(f"  {path.name}" for path in (program / "licences").iterdir()),
        "\nEach of these has its licence in its .dist-info folder in program\\Lib\\site-packages:",
        *names,
        "\nxlwings is here without its paid part. xlhydro.exe is the launcher of distlib, whose licence",
        "is among pip's.\n",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    parser = ArgumentParser(prog="python run.py bundle")
    parser.add_argument("folder", nargs="?", type=Path, default=ROOT / "dist", help="where the zip goes")
    made = build(parser.parse_args().folder)
    print(f"Wrote {made}, {made.stat().st_size / 1e6:.0f} MB.")
