"""Comparing names as people do."""

from fpqc.formats.numbers import plain


def loosely(name: str) -> str:
    """The same for names that differ only in case, spacing, or the width of their characters."""
    return " ".join(plain(name).casefold().split())
