"""A file's first reading, in a process apart: a damaged one can crash or hang a reader's compiled code.

Later readings need no such care, since a file that is refused here is not stored. That process needs no Django.
"""

import logging
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from fpqc import apart, formats
from fpqc.messages import InputError, Message

logger = logging.getLogger(__name__)

_children = apart.Children()


@dataclass(frozen=True)
class Question:
    """The file cannot be read until the user has set `option`."""

    option: str
    message: Message


def read_apart(
    data: bytes, name: str, options: Mapping[str, Any], seconds: float
) -> formats.Chromatogram | Question:
    try:
        result = _children.call(_read, data, name, options, seconds)
    except apart.Crash as crash:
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
    apart.end_after(seconds)
    try:
        return formats.read(data, name, formats.ReadOptions(**options))
    except formats.AmbiguityError as error:
        return Question(error.option, error.message)
    except InputError as error:
        return error.message
