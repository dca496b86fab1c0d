"""The command line. Exit status: 0 done, 2 bad input, 3 breaches under --strict, 1 anything else."""

import atexit
import errno
import gc
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path

from xlhydro import __version__
from xlhydro.commands import BAD_INPUT, DONE, FAILED, TOOLS, Tool
from xlhydro.errors import InputError, XlhydroError
from xlhydro.jobs import STUDIES, Study

_COMMANDS: tuple[Study | Tool, ...] = (*STUDIES, *TOOLS)


def main(arguments: Sequence[str] | None = None) -> int:
    _prepare_process()
    try:
        return _run(sys.argv[1:] if arguments is None else arguments)
    finally:
        try:
            sys.stdout.flush()
        except OSError as error:  # Python would try again at its exit, and print the failure
            if _is_closed_pipe(error):
                os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _run(arguments: Sequence[str]) -> int:
    command = next((each for each in _COMMANDS if [each.name] == list(arguments[:1])), None)
    parser = _parser(command)
    options = parser.parse_args(arguments)
    if command is None:
        parser.print_help()
        return DONE
    try:
        return options.main(options)
    except InputError as error:
        problems = [{"sheet": p.sheet, "cell": p.cell, "message": p.message} for p in error.problems]
        _fail(options, str(error), problems=problems)
        return BAD_INPUT
    except (XlhydroError, OSError) as error:
        if not _is_closed_pipe(error):
            _fail(options, str(error))
    except MemoryError:
        _fail(options, "There is not enough memory. Shorten the horizon, or lengthen the step.")
    except KeyboardInterrupt:
        _fail(options, "Stopped. A workbook is never left half written.")
    return FAILED


def _is_closed_pipe(error: Exception) -> bool:
    """As after `| head`. Windows calls it an invalid argument, and names no file."""
    if sys.platform == "win32" and isinstance(error, OSError) and error.errno == errno.EINVAL:
        return error.filename is None and error.winerror is None and not sys.stdout.isatty()
    return isinstance(error, BrokenPipeError)


def _prepare_process() -> None:
    is_chosen = os.environ.get("PYTHONIOENCODING") and not sys.flags.ignore_environment
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # under pythonw
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            # Windows gives a pipe or a file its old code page, which lacks letters of some rivers' names.
            is_ours_to_choose = not stream.isatty() and not is_chosen
            stream.reconfigure(encoding="utf-8" if is_ours_to_choose else None, errors="backslashreplace")
    # Looking for garbage while starting up and at the exit finds none, and takes a tenth of a short run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    # Our matrices are small, and numpy's threads only take time to start and cores from the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _parser(chosen: Study | Tool | None) -> ArgumentParser:
    """Only the chosen command's module is loaded."""
    parser = ArgumentParser(
        prog="xlhydro", description="Hydropower planning in a workbook. Try `xlhydro demo`."
    )
    parser.add_argument("--version", action="version", version=f"xlhydro {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for command in _COMMANDS:
        own = commands.add_parser(command.name, help=command.tip, description=command.tip)
        if command is not chosen:
            continue
        if isinstance(command, Study):
            from xlhydro.commands import studies

            studies.add_arguments(command, own)
            own.set_defaults(main=partial(studies.main, command))
        else:
            command.module.add_arguments(own)
            own.set_defaults(main=command.module.main)
    return parser


def _fail(options: Namespace, message: str, **more: object) -> None:
    print(message, file=sys.stderr)
    if getattr(options, "json", False):
        import json

        print(json.dumps({"error": message, **more}))
