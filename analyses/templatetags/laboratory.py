"""Tags and filters for results."""

import uuid
from datetime import datetime
from decimal import Decimal
from typing import Any

from django import template
from django.utils import timezone
from django.utils.html import format_html_join
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from analyses.models.laboratory import Laboratory
from analyses.models.results import Verdict
from analyses.models.verdict_status import status_of
from analyses.quantities import DOSE_UNITS
from fpqc.science.grades import NUMERALS
from fpqc.science.limits import Rounding, round_like
from fpqc.science.peak import PeakFlag

register = template.Library()

GRADE_NAMES = (
    *(gettext_lazy("Best"), gettext_lazy("Better"), gettext_lazy("Good"), gettext_lazy("Fine")),
    *(gettext_lazy("Moderate"), gettext_lazy("Common"), gettext_lazy("Defective"), gettext_lazy("Inferior")),
)
FLAG_NAMES = {
    PeakFlag.CLIPPED: gettext_lazy("clipped"),
    PeakFlag.SPLIT: gettext_lazy("split apex"),
    PeakFlag.SHOULDER: gettext_lazy("shoulder"),
    PeakFlag.SKIMMED: gettext_lazy("skimmed"),
    PeakFlag.FEW_POINTS: gettext_lazy("few points"),
    PeakFlag.CUT_OFF: gettext_lazy("cut off"),
    PeakFlag.UNCERTAIN_BASELINE: gettext_lazy("uncertain baseline"),
    PeakFlag.CHANGED_SHAPE: gettext_lazy("changed shape"),
    PeakFlag.MANUAL: gettext_lazy("by hand"),
}


@register.simple_tag
def laboratory() -> Laboratory | None:
    return Laboratory.objects.defer("logo").first()


@register.inclusion_tag("analyses/base/chart.html")
def chart(figure: dict[str, Any] | None, description: str) -> dict[str, Any]:
    return {"figure": figure, "description": description, "id": f"figure-{uuid.uuid4().hex}"}


@register.filter
def days_since(moment: datetime | None) -> int:
    """Days of the laboratory's calendar, so that yesterday evening is one day ago."""
    return max(0, (timezone.localdate() - timezone.localdate(moment)).days)


@register.filter
def fixed(value: float | Decimal | None, decimals: int) -> str:
    return "–" if value is None else rounded(value, decimals)


@register.simple_tag
def rounded(value: float | Decimal | None, decimals: int, rule: Rounding = Rounding.HALF_EVEN) -> str:
    """For figures that have no limit. A result beside its limit is shown as it was judged."""
    shown_rule = Rounding.HALF_EVEN if rule == Rounding.NONE else rule
    return (
        _("undefined")
        if value is None
        else f"{round_like(value, Decimal(1).scaleb(-decimals), shown_rule):f}"
    )


@register.filter
def significant(value: float | Decimal | None, digits: int = 5) -> str:
    """Never in exponent form, since areas run from thousandths to millions."""
    if not value:
        return fixed(value, 0)
    return fixed(value, max(0, digits - 1 - Decimal(value).adjusted()))


@register.filter
def unit_in_words(unit: str) -> str:
    return str(DOSE_UNITS.get(unit, unit))


@register.filter
def grade_in_words(grade: int | None) -> str:
    return f"{NUMERALS[grade - 1]} {GRADE_NAMES[grade - 1]}" if grade else ""


@register.filter
def flags_in_words(flags: list[str]) -> str:
    return ", ".join(str(FLAG_NAMES.get(PeakFlag(flag), flag)) for flag in flags)


@register.filter
def outcome_badges(verdict: Verdict) -> str:
    """Its outcome, struck out where it no longer speaks for the batch, and then why."""
    status = list(status_of(verdict))
    # Only its investigation, or a later failure, takes the place of a failure.
    is_spent = (
        any(code in ("invalidated", "superseded") for code, _words in status)
        if verdict.outcome == "fail"
        else bool(status)
    )
    outcome = ("spent" if is_spent else verdict.outcome, verdict.get_outcome_display())
    return format_html_join(" ", '<span class="badge {}">{}</span>', [outcome, *status])
