"""Why something was not done."""

from collections.abc import Iterable


class Refusal(Exception):
    """A rule of the laboratory forbids it. The text is translated, and meant for the user."""


class UnrecordedWriteError(RuntimeError):
    """A fault in a program: it tried to write a record without its history."""


class Conflict(Refusal):
    """The request names a stored record, and says something else of it."""


def refuse_any(causes: Iterable[str]) -> None:
    if text := " ".join(causes):
        raise Refusal(text)
