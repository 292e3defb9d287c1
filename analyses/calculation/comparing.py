"""Whether a stored result and a fresh one say the same: by their codes and numbers, never by their wording."""

from collections.abc import Mapping
from math import isclose
from typing import Any

from fpqc.audit.models import Record
from fpqc.messages import Message

# What only shows or explains a result. Verification still holds each against its history.
_PRESENTATION = {"causes", "drawing", "label", "limit", "note", "remark", "steps", "symbol", "warnings"}


def differing_values(stored: Record, values: Mapping[str, Any]) -> list[Message]:
    return [
        Message("%(record)s: “%(field)s” comes out differently now.", record=str(stored), field=name)
        if isinstance(value, list | dict)
        else Message(
            "%(record)s: “%(field)s” was %(stored)s, and comes out as %(now)s now.",
            record=str(stored),
            field=name,
            stored=str(getattr(stored, name)),
            now=str(value),
        )
        for name, value in values.items()
        if name not in _PRESENTATION and not says_the_same(getattr(stored, name), value)
    ]


def says_the_same(stored: Any, now: Any) -> bool:
    """A key that only `now` has was added later. Reported values are text, and must be equal."""
    if isinstance(stored, dict) and isinstance(now, dict):
        if stored.keys() == now.keys() == {"template", "values"}:
            return True
        return all(
            key in _PRESENTATION or (key in now and says_the_same(value, now[key]))
            for key, value in stored.items()
        )
    if isinstance(stored, list) and isinstance(now, list | tuple):
        return len(stored) == len(now) and all(map(says_the_same, stored, now))
    if isinstance(stored, float) and isinstance(now, float):
        # The last digits of a float differ between processors.
        return isclose(stored, now, rel_tol=1e-7, abs_tol=1e-9)
    return bool(stored == now)
