"""A file's first reading, in a process apart: a damaged one can crash or hang a reader's compiled code.

Later readings need no such care, since a file that is refused here is not stored. That process needs no Django.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fpqc import formats
from fpqc.messages import InputError, Message
from fpqc.runtime import child_processes

logger = logging.getLogger(__name__)

_processes = child_processes.ProcessPool()


@dataclass(frozen=True)
class Question:
    """The file cannot be read until the user has set `option`."""

    option: str
    message: Message


def read_isolated(
    data: bytes, name: str, options: Mapping[str, Any], seconds: float
) -> formats.Chromatogram | Question:
    try:
        result = _processes.call(_read, data, name, options, seconds)
    except child_processes.Crash as crash:
        logger.error("The reader of %r ended with %s", name, crash)
        raise InputError(
            "The reader crashed or hung on this file, which is probably damaged. Export it again."
        ) from None
    if isinstance(result, Message):
        raise InputError(result)
    return result


def _read(
    data: bytes, name: str, options: Mapping[str, Any], seconds: float
) -> formats.Chromatogram | Question | Message:
    child_processes.end_after(seconds)
    try:
        return formats.read(data, name, formats.ReadOptions(**options))
    except formats.AmbiguityError as error:
        return Question(error.option, error.message)
    except InputError as error:
        return error.message
