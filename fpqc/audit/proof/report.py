"""What a verification found."""

from dataclasses import dataclass, field
from typing import Any

from fpqc.audit.canonical import FIRST_PREVIOUS_HASH
from fpqc.audit.seals import key_fingerprint
from fpqc.messages import Message

_WHY_LEFT_OUT = "Left out: the superseded results, since the history shows a later change to their inputs."


@dataclass(frozen=True)
class Finding:
    """`record` is a key such as "analyses.batch:7", and empty where the fault is of no one record."""

    cause: Message
    record: str = ""
    label: str = ""

    def __str__(self) -> str:
        subject = " ".join(filter(None, [self.label, self.record and f"[{self.record}]"]))
        return one_line(f"{subject}: {self.cause}" if subject else self.cause)


@dataclass
class Report:
    findings: list[Finding] = field(default_factory=list)
    counts: dict[str, int] = field(default_factory=dict)
    head_number: int = 0
    head: str = FIRST_PREVIOUS_HASH
    keys: set[str] = field(default_factory=set)  # the public keys whose seals were met
    checkpoint: dict[str, Any] = field(default_factory=dict)  # sealed; the next daily check starts from it

    def add(self, cause: Message, record: str = "", label: object = "") -> None:
        self.findings.append(Finding(cause, record, str(label)))

    def count(self, name: str, more: int = 1) -> None:
        self.counts[name] = self.counts.get(name, 0) + more

    def to_json(self) -> dict[str, Any]:
        return {
            "intact": not self.findings,
            "findings": [{"record": f.record, "label": f.label, "cause": f.cause} for f in self.findings],
            "counts": self.counts,
            "head": self.head,
            "head_number": self.head_number,
            "keys": sorted(map(key_fingerprint, self.keys)),
        }

    def to_text(self) -> str:
        counts = ", ".join(f"{name.replace('_', ' ')} {count}" for name, count in self.counts.items())
        return "\n".join(
            [
                *map(str, self.findings),
                *([""] if self.findings else []),
                f"Checked:  {counts}",
                *(
                    [_WHY_LEFT_OUT]
                    if any(n for name, n in self.counts.items() if "superseded" in name)
                    else []
                ),
                f"Head:     {self.head} (entry {self.head_number})",
                *(f"Site key: {fingerprint}" for fingerprint in sorted(map(key_fingerprint, self.keys))),
                f"NOT INTACT. Findings: {len(self.findings)}." if self.findings else "All is intact.",
            ]
        )


def one_line(text: str) -> str:
    """Stored text must not be able to draw lines of its own in a terminal."""
    return "".join(letter if letter.isprintable() else " " for letter in text)
