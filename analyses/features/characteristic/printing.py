"""The characteristic peaks of each injection, for the test record."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from analyses.features.characteristic.details import CHARACTERISTIC
from analyses.models.results import Verdict
from analyses.reports import blocks
from analyses.templatetags.laboratory import fixed, significant


def working(verdict: Verdict) -> Iterator[blocks.Block]:
    head = (_("Peak"), _("Time (min)"), _("Area"), _("Relative retention"), _("Specified"))
    for injection in CHARACTERISTIC.find(verdict) or ():
        rows = (
            [
                peak["name"],
                fixed(peak["rt_min"], 2),
                significant(peak["area"]),
                fixed(peak["relative_retention"], 3),
                peak["specified"] or "",
            ]
            for peak in injection["peaks"]
        )
        yield blocks.subheading(injection["name"])
        yield blocks.table(head, rows)
