"""`xlhydro new PATH`: write the template."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from xlhydro.starter.template import TEMPLATE, full_template
from xlhydro.starter.writer import free_path, write_new


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("path", type=Path, metavar="PATH", help="the new .xlsx, or a folder to put it in")
    parser.add_argument("--full", action="store_true", help="with the sheets and settings of every study")


def main(options: Namespace) -> int:
    path = free_path(options.path, "plan")
    write_new(path, full_template() if options.full else TEMPLATE)
    print(f"Written to {path}")
    print(f'Fill it in as its Guide sheet says, and then run: xlhydro optimize "{path}"')
    return 0
