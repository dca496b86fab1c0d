"""`xlhydro addin build PATH | install | remove`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlhydro.errors import InputError, Problem
from xlhydro.system.machine import ADDIN_NAME, this_machine


def add_arguments(parser: ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", required=True)
    build = actions.add_parser("build", help="write the add-in to a file")
    build.add_argument("path", nargs="?", default=Path(ADDIN_NAME), type=Path, help="an .xlam, or a folder")
    actions.add_parser("install", help="put the add-in where Excel loads it, or upgrade it there")
    actions.add_parser("remove", help="remove the add-in, and all else that the installer made")


def main(options: Namespace) -> int:
    # Building needs much that the other commands should not have to load.
    from xlhydro.addin.build import addin_bytes
    from xlhydro.addin.installation import install, remove, write_file

    if options.action == "build":
        path = options.path / ADDIN_NAME if options.path.is_dir() else options.path
        if path.suffix.lower() != ".xlam":
            raise InputError([Problem(f"{path} cannot be an add-in. Give a name that ends in .xlam.")])
        write_file(path, addin_bytes())
        print(f"Wrote {path}.")
    elif options.action == "install":
        print("Installed:", *install(this_machine()), sep="\n  ")
        print("Start Excel anew, and look for the xlhydro tab.")
    elif removed := remove(this_machine()):
        print("Removed:", *removed, sep="\n  ")
    else:
        print("The add-in is not installed.")
    return 0
