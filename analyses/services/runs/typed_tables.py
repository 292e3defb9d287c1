"""Reading a table that a user typed, in a process apart: a small workbook can cost much time and memory."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar

from django.conf import settings

from analyses.services.runs.isolated_read import Question, call_isolated
from fpqc import formats

T = TypeVar("T")


def read_apart(reader: Callable[..., T], data: bytes, options: formats.ReadOptions, **named: Any) -> T:
    """Returns and raises what `reader` does, which is a function of `fpqc.formats.tables`."""
    found = call_isolated(
        partial(reader, data, options, **named), "a table", settings.FPQC_JOB_SILENCE_SECONDS
    )
    if isinstance(found, Question):
        raise formats.AmbiguityError(found.message, option=found.option, choices=found.choices)
    return found
