"""Checking the history chain, entry by entry, as it is stored."""

import json
from collections.abc import Iterable
from datetime import UTC, datetime
from typing import Any, NamedTuple

from fpqc.audit.canonical import FIRST_PREVIOUS_HASH, entry_hash
from fpqc.audit.proof.report import Report
from fpqc.audit.seals import typed_digits
from fpqc.messages import Message

_FEWEST_HEAD_DIGITS = 16


class StoredEntry(NamedTuple):
    """In the order in which it is hashed. The time and the JSON are text, which may be damaged."""

    previous_hash: str
    number: int
    at: str
    user_id: int | None
    who: str
    role: str
    kind: str
    action: str
    record_type: str
    record_id: int | None
    record_label: str
    old: str
    new: str
    labels: str
    reason: str
    hash: str

    @property
    def record_key(self) -> str:
        return f"{self.record_type}:{self.record_id}" if self.record_type else ""

    def values(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """The old and the new; raises ValueError or TypeError if they are damaged."""
        old, new = json.loads(self.old), json.loads(self.new)
        if not (isinstance(old, dict) and isinstance(new, dict)):
            raise ValueError
        return old, new

    def is_as_hashed(self) -> bool:
        try:
            at = stored_time(self.at).isoformat(timespec="microseconds")
            facts = (self.previous_hash, self.number, at, *self[3:11])
            if self.kind == "event":
                self.values()  # those of other entries are read when they are replayed
            return entry_hash(facts, self.old, self.new, self.labels, self.reason) == self.hash
        except (ValueError, TypeError, OverflowError):
            return False


def stored_time(text: str) -> datetime:
    time = datetime.fromisoformat(text)
    return time.astimezone(UTC) if time.tzinfo else time.replace(tzinfo=UTC)


def typed_head(typed: str) -> str:
    return typed_digits(typed, _FEWEST_HEAD_DIGITS)


def check_chain(
    entries: Iterable[StoredEntry],
    report: Report,
    head: str = "",
    after: tuple[int, str] = (0, FIRST_PREVIOUS_HASH),
) -> None:
    """`entries` are in order. `head` is a hash, or its start, that must be somewhere in the chain.

    A stretch of the chain begins `after` the entry of that number and hash.
    """
    (number, previous_hash), count = after, 0
    head_met = previous_hash.startswith(head)
    for entry in entries:
        count += 1
        check_entry(entry, report)
        if not isinstance(entry.number, int):
            continue
        if entry.number > number + 1:
            report.add(_missing(number + 1, entry.number - 1))
        elif entry.previous_hash != previous_hash or entry.number <= number:
            cause = Message(
                "History entry %(number)d does not follow the one before it.", number=entry.number
            )
            report.add(cause, entry.record_key, entry.record_label)
        number, previous_hash = entry.number, str(entry.hash)
        head_met = head_met or previous_hash.startswith(head)
    report.head_number, report.head = number, previous_hash
    report.count("entries", count)
    if not head_met:
        report.add(
            Message(
                "The head %(head)s is not in the chain: the history was shortened or rewritten, "
                "or the head is of another site.",
                head=head,
            )
        )


def check_entry(entry: StoredEntry, report: Report) -> None:
    if not entry.is_as_hashed():
        cause = Message("History entry %(number)s was altered.", number=str(entry.number))
        report.add(cause, entry.record_key, entry.record_label)


def _missing(first: int, last: int) -> Message:
    if first == last:
        return Message("History entry %(number)d is missing.", number=first)
    return Message("History entries %(first)d to %(last)d are missing.", first=first, last=last)
