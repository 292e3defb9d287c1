"""Filters for typed results."""

from django import template
from django.utils.html import format_html_join
from django.utils.text import Truncator
from django.utils.translation import gettext as _

from analyses.models.batches import Outcome
from analyses.models.typed_results import TypedResult
from analyses.models.verdict_status import typed_status_of

register = template.Library()


@register.filter
def result_badges(result: TypedResult) -> str:
    """Its outcome, struck out where it no longer speaks for the lot, and then why."""
    status = list(typed_status_of(result))
    is_spent = any(
        result.outcome != Outcome.FAIL or code in ("invalidated", "superseded") for code, _words in status
    )
    words = result.get_outcome_display() or _("Waits for another item")
    return format_html_join(
        " ", '<span class="badge {}">{}</span>', [("spent" if is_spent else result.outcome, words), *status]
    )


@register.filter
def result_in_short(result: TypedResult) -> str:
    """As it was judged, with its unit."""
    if result.item.kind == result.item.Kind.TEXT:
        return Truncator(result.text).chars(40)
    if result.value is None:
        return "–"
    exact = f"{'< ' if result.is_below else ''}{result.value:.6g}"
    reported = result.checks[0]["reported"] if result.checks else exact
    return f"{exact if result.value and not reported.strip('-0.') else reported} {result.item.unit}".strip()
