"""The calculations of the checks on peaks, for the test record."""

from collections.abc import Iterator
from functools import partial

from analyses.features.peak_checks.details import PEAK_CHECKS
from analyses.models.results import Verdict
from analyses.reports import blocks
from analyses.reports.workings import steps_table
from fpqc.translation import translate


def working(verdict: Verdict) -> Iterator[blocks.Block]:
    for check in PEAK_CHECKS.find(verdict) or ():
        yield blocks.subheading(partial(translate, check["label"]))
        yield from steps_table(check["steps"])
        yield from (blocks.paragraph(partial(translate, note)) for note in check["notes"])
