"""What a worksheet function is. Its signature is the one source of its wrapper and of the wizard's texts."""

import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import NoneType
from typing import Any, get_args

from xlhydro.errors import XlhydroError
from xlhydro.inputs.cells.words import find, quoted, suggestion

NOT_AVAILABLE, BAD_VALUE, BAD_NUMBER = "#N/A", "#VALUE!", "#NUM!"


class NoAnswer(XlhydroError):
    """The cell is to show an error value. The reason goes to the log."""

    def __init__(self, code: str, reason: str) -> None:
        super().__init__(reason)
        self.code = code


class Numbers(tuple[float, ...]):
    """An argument that is a whole row or column, where any other is a single value."""


@dataclass(frozen=True)
class Argument:
    name: str
    tip: str
    kind: Any  # float, str, bool, datetime or Numbers; `object` takes a cell as it is
    optional: bool


@dataclass(frozen=True)
class Function:
    name: str
    purpose: str
    arguments: tuple[Argument, ...]
    body: Callable[..., Any]  # takes a Reading and the arguments, and gives a cell or rows of cells


def function(body: Callable[..., Any]) -> Function:
    """A worksheet function, from one whose parameters are annotated as `Annotated[kind, "tip"]`."""
    _, *parameters = inspect.signature(body).parameters.values()
    arguments = []
    for parameter in parameters:
        kind, tip = get_args(parameter.annotation)
        if NoneType in get_args(kind):
            kind = get_args(kind)[0]
        arguments.append(Argument(parameter.name, tip, kind, parameter.default is not parameter.empty))
    return Function(body.__name__.upper(), inspect.getdoc(body) or "", tuple(arguments), body)


def one_of(name: str, names: Iterable[str], what: str) -> str:
    """The one of `names` that the planner means, in any letter case."""
    known = list(dict.fromkeys(names))
    if (found := name if name in known else find(name, known)) is None:
        raise NoAnswer(NOT_AVAILABLE, f"{quoted(name)} is no {what}. {suggestion(name, known)}")
    return found
