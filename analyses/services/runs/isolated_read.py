"""A file's first reading, in a process apart: a damaged one can crash or hang a reader's compiled code.

Later readings need no such care, since a file that is refused here is not stored. That process needs no Django.
"""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

from fpqc import formats
from fpqc.messages import InputError, Message
from fpqc.runtime import child_processes

logger = logging.getLogger(__name__)

T = TypeVar("T")

_processes = child_processes.ProcessPool()


@dataclass(frozen=True)
class Question:
    """The file cannot be read until the user has set `option`."""

    option: str
    message: Message
    choices: tuple[str, ...]


def read_isolated(
    data: bytes, name: str, options: Mapping[str, Any], seconds: float
) -> formats.Chromatogram | Question:
    return call_isolated(partial(_read_run, data, name, options), repr(name), seconds)


def call_isolated(reading: Callable[[], T], subject: str, seconds: float) -> T | Question:
    """`subject` names the file in the log."""
    try:
        result = _processes.call(_answer, reading, seconds)
    except child_processes.Crash as crash:
        logger.error("The reader of %s ended with %s", subject, crash)
        raise InputError(
            "The reader crashed or hung on this file, which is probably damaged. Export it again."
        ) from None
    if isinstance(result, Message):
        raise InputError(result)
    return result


def _read_run(data: bytes, name: str, options: Mapping[str, Any]) -> formats.Chromatogram:
    return formats.read(data, name, formats.ReadOptions(**options))


def _answer(reading: Callable[[], T], seconds: float) -> T | Question | Message:
    child_processes.end_after(seconds)
    try:
        return reading()
    except formats.AmbiguityError as error:
        return Question(error.option, error.message, error.choices)
    except InputError as error:
        return error.message
