"""The stored steps of a calculation on peaks, as blocks. Features print their own details with these."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import Any

from django.utils.translation import gettext_lazy as _

from analyses.reports import blocks
from analyses.reports.blocks import Block, Words
from analyses.reports.limit_words import with_unit
from analyses.templatetags.laboratory import fixed, flags_in_words, significant
from fpqc.translation import translate


def steps_table(steps: Iterable[Mapping[str, Any]]) -> Iterator[Block]:
    rows: list[list[Words]] = [
        [
            partial(translate, one["label"]),
            one["formula"],
            one["numbers"],
            partial(with_unit, one["result"], one["unit"]),
        ]
        for one in steps
    ]
    if rows:
        yield blocks.table((_("Quantity"), _("Formula"), _("Calculation"), _("Result")), rows, (4, 4, 6, 2.6))


def areas_table(injections: Iterable[Mapping[str, Any]]) -> Iterator[Block]:
    rows: list[list[Words]] = [
        [
            one["file"],
            fixed(one["rt_min"], 2),
            significant(one["area"], 7),
            partial(flags_in_words, one["flags"]),
        ]
        for one in injections
    ]
    if rows:
        yield blocks.table((_("File"), _("Time (min)"), _("Area"), _("Remark")), rows, (5, 2, 2, 3))


def standard_blocks(standard: Mapping[str, Any]) -> Iterator[Block]:
    yield blocks.subheading(lambda: f"{_('Standard')} · {standard['name']}")
    yield from areas_table(standard["injections"])
    yield from steps_table(standard["steps"])
