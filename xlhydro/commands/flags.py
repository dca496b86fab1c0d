"""The arguments that several commands take."""

from argparse import ArgumentParser
from pathlib import Path


def book(parser: ArgumentParser) -> None:
    parser.add_argument("book", type=Path, metavar="BOOK", help="the workbook (.xlsx or .xlsm)")


def output(parser: ArgumentParser) -> None:
    text = "write into a copy, and leave BOOK alone"
    parser.add_argument("--output", type=Path, metavar="OTHER", help=text)


def json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as one JSON object")
