"""One record as its history tells it, and whether a row or a signature agrees."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from fpqc.audit.proof.chain import StoredEntry
from fpqc.messages import Message

Values = Mapping[str, Any]
_LONGEST_SHOWN = 80


class Trail:
    """`defaults` stand for fields that a later release added, of which the history knows nothing."""

    def __init__(self, entries: Iterable[StoredEntry], defaults: Values, *, immutable: bool = False) -> None:
        self.steps: list[tuple[StoredEntry, Values]] = []  # each entry, and the record after it
        self.faults: list[Message] = []
        self.label = ""
        for entry in entries:
            if entry.kind != "event":
                self.label = str(entry.record_label)
                self.faults += self._replay(entry, defaults, immutable)

    @property
    def values(self) -> Values | None:
        return self.steps[-1][1] if self.steps else None

    def differences(self, stored: Values) -> Iterator[Message]:
        told = self.values
        if told is None:
            yield Message("The history does not show that this record was created.")
            return
        for name in differing(stored, told):
            if str(told.get(name)).startswith("sha256:"):
                yield Message("The field %(field)s differs from its digest in the history.", field=name)
            else:
                yield Message(
                    "The field %(field)s holds %(stored)s, and the history says %(told)s.",
                    field=name,
                    stored=_shown(stored[name]),
                    told=_shown(told.get(name)),
                )

    def was_signed_as(self, signed: Values, made: StoredEntry) -> bool:
        """Whether the record read so when the signature whose entry is `made` was given."""
        for entry, values in reversed(self.steps):
            if entry.number < made.number:
                if not differing(signed, values):
                    return True
                # What the signing itself changes is recorded just before the signature.
                if (entry.user_id, entry.role) != (made.user_id, made.role):
                    break
        return False

    def times_set(self, name: str, value: Any) -> int:
        held = [False, *(values.get(name) == value for _entry, values in self.steps)]
        return sum(now and not held[position] for position, now in enumerate(held[1:]))

    def _replay(self, entry: StoredEntry, defaults: Values, immutable: bool) -> Iterator[Message]:
        try:
            old, new = entry.values()
        except (ValueError, TypeError):
            yield Message("History entry %(number)s cannot be read.", number=str(entry.number))
            return
        before = self.values
        if before is None:
            if entry.kind == "create":
                self.steps.append((entry, {**defaults, **new}))
            return
        if entry.kind == "create" or immutable:
            yield Message(
                "History entry %(number)d rewrites a record, which fpqc never does.", number=entry.number
            )
        elif names := differing(old, before):
            yield Message(
                "History entry %(number)d starts from a value of %(fields)s that no earlier entry gave.",
                number=entry.number,
                fields=", ".join(names),
            )
        self.steps.append((entry, {**before, **new}))


def differing(claimed: Values, actual: Values) -> list[str]:
    return [name for name, value in claimed.items() if name not in actual or actual[name] != value]


def unsigned_content(
    content: Mapping[str, Values], own: Trail, trails: Mapping[str, Trail]
) -> Iterator[Message]:
    """Where a signature, whose trail is `own`, says other than the history did when it was given."""
    for key, signed in content.items() if own.steps else ():
        trail = trails.get(key)
        if trail is None or not trail.was_signed_as(signed, own.steps[0][0]):
            yield Message(
                "What was signed differs from the history of %(record)s.",
                record=trail.label if trail else key,
            )


def rewritten_history(sealed_head: str, own: Trail) -> Iterator[Message]:
    if own.steps and own.steps[0][0].previous_hash != sealed_head:
        yield Message("The history before this signature was rewritten.")


def _shown(value: Any) -> str:
    text = json.dumps(value, ensure_ascii=False, default=repr)
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}…"
