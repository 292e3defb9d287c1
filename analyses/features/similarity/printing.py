"""A sample's common peaks beside the reference's, for the test record."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from analyses.calculation.details import SIMILARITY
from analyses.features.similarity.details import BRIDGE
from analyses.models.results import Verdict
from analyses.reports import blocks
from analyses.reports.workings import standard_blocks
from analyses.templatetags.laboratory import fixed, significant


def working(verdict: Verdict) -> Iterator[blocks.Block]:
    if bridge := BRIDGE.find(verdict):
        yield from standard_blocks(bridge)
    if details := SIMILARITY.find(verdict):
        rows = (
            [
                f"{peak['number']} {peak['name']}".strip(),
                fixed(peak["rt_min"], 2),
                significant(peak["area"]),
                significant(peak["reference_area"]),
                fixed(peak["ratio_percent"], 1),
            ]
            for peak in details["peaks"]
        )
        yield blocks.table((_("Peak"), _("Time (min)"), _("Area"), _("Reference area"), _("Ratio (%)")), rows)
