"""The versions of reading a file. A stored run keeps the one that read it at upload."""

from dataclasses import dataclass

from fpqc.versions import Versions


@dataclass(frozen=True)
class ReaderRules:
    """One field for each thing that differs between versions. Readers find them in `Notes.rules`."""

    follows_vendor_marks: bool = True  # any of a vendor's marks, in Chinese too, sends a file to its reader
    accounts_for_tables: bool = True  # no column or block of a table is taken or dropped unexamined
    knows_units: bool = True  # a heading's unit is a known one, and areas are brought to signal × seconds
    keeps_stated_optics: bool = True  # a wavelength counts in whichever field it stands
    doubts_whole_milli_units: bool = True  # a diode array's whole numbers are µAU, however small the peaks
    reads_local_times: bool = True  # Agilent's +0000 is no zone, and "+ 0800" is one
    allows_year_first: bool = True  # 26/4/12 may be a day of 2026


_FIRST = ReaderRules(
    follows_vendor_marks=False,
    accounts_for_tables=False,
    knows_units=False,
    keeps_stated_optics=False,
    doubts_whole_milli_units=False,
    reads_local_times=False,
    allows_year_first=False,
)
READERS = Versions({1: _FIRST, 2: ReaderRules()})
