"""The characteristic peaks on paper: each injection's for the test record, and the usual shares for the method."""

from collections.abc import Iterator

from django.utils.translation import gettext_lazy as _

from analyses.features.characteristic.details import CHARACTERISTIC
from analyses.features.characteristic.genuine import GenuineRuns
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.reports import blocks
from analyses.templatetags.laboratory import fixed, significant
from fpqc.messages import InputError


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


def usual_shares(version: MethodVersion) -> Iterator[blocks.Block]:
    genuine = GenuineRuns(version)
    if not genuine.are_used:
        return
    try:
        names, usual = list(genuine.monograph.check(()).findings), genuine.usual
    except InputError:
        return  # the characteristic peaks contradict each other, which the draft's gaps say
    yield blocks.heading(_("Usual shares of the characteristic peaks"))
    if not usual.percent:
        yield blocks.paragraph(_("There are no genuine runs, so only positions are judged."))
        return
    yield blocks.table(
        (_("Peak"), _("Usual share (%)"), _("Range in the genuine runs (%)")),
        (
            [name, f"{usual.percent[name]:.2f}", "{:.2f} – {:.2f}".format(*usual.range_percent[name])]
            if name in usual.percent
            else [name, "–", "–"]
            for name in names
        ),
    )
