"""What readers share while they work on one file."""

from dataclasses import dataclass, field

from fpqc.formats.chromatogram import ReadOptions
from fpqc.formats.versions import READERS, ReaderRules
from fpqc.messages import Message


@dataclass
class Notes:
    """The user's answers, the rules of the version that reads, and the doubts that have come up."""

    options: ReadOptions
    rules: ReaderRules = field(default_factory=lambda: READERS[READERS.newest])
    warnings: list[Message] = field(default_factory=list)
    open_questions: list[str] = field(default_factory=list)

    def warn(self, message: Message, settled_by: str | None = None) -> None:
        if message not in self.warnings:
            self.warnings.append(message)
        if settled_by and settled_by not in self.open_questions:
            self.open_questions.append(settled_by)
