"""The versions of reading a file. A stored run keeps the one that read it at upload."""

from dataclasses import dataclass

from fpqc.versions import Versions


@dataclass(frozen=True)
class ReaderRules:
    """One field for each thing that differs between versions. Readers find them in `Notes.rules`."""


READERS = Versions({1: ReaderRules(), 2: ReaderRules()})
