"""The command line. Exit status: 0 done, 2 bad input, 3 breaches under --strict, 1 anything else."""

import atexit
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
    arguments = sys.argv[1:] if arguments is None else arguments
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
    except BrokenPipeError:  # such as `| head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (XlhydroError, OSError) as error:
        _fail(options, str(error))
    except MemoryError:
        _fail(options, "There is not enough memory. Shorten the horizon, or lengthen the step.")
    except KeyboardInterrupt:
        _fail(options, "Stopped. A workbook is never left half written.")
    return FAILED


def _prepare_process() -> None:
    # Under pythonw there are no streams, and a Windows pipe may lack the letters of a river's name.
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(getattr(sys, name), "reconfigure"):
            getattr(sys, name).reconfigure(errors="backslashreplace")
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
