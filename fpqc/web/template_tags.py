"""Tags and filters for the pages of records."""

from typing import Any

from django import template
from django.utils.html import format_html
from django.utils.safestring import SafeString
from django.utils.translation import gettext as _

from fpqc.audit.models import Record
from fpqc.audit.plain_words import readable
from fpqc.audit.signing import signatures_of
from fpqc.translation import translate
from fpqc.web.base.model_admin import badge
from fpqc.web.base.record_pages import history_of
from fpqc.web.manual import parts

register = template.Library()
register.filter("in_words", translate)
register.simple_tag(badge)


@register.simple_tag(takes_context=True)
def show_panel(context: template.Context, panel: tuple[str, dict[str, Any]]) -> SafeString:
    name, values = panel
    assert context.template is not None
    with context.push(values):
        return context.template.engine.get_template(name).render(context)


@register.simple_tag(takes_context=True)
def manual_address(context: template.Context) -> str:
    """Of the part that explains this page. An error page may have no route, or no request."""
    match = getattr(context.get("request"), "resolver_match", None)
    return parts.address_for(match.route if match else "help/")


@register.filter
def link(record: Record | None) -> str:
    if not record:
        return "–"
    anchor = format_html('<a href="{}">{}</a>', record.get_absolute_url(), record)
    return (
        format_html("{} {}", anchor, badge("voided", _("Voided")))
        if getattr(record, "voided", False)
        else anchor
    )


@register.inclusion_tag("audit/signatures.html")
def show_signatures(record: Record) -> dict[str, Any]:
    return {"signatures": signatures_of(record)}


@register.inclusion_tag("audit/entries.html")
def show_history(record: Record) -> dict[str, Any]:
    return {"entries": [readable(entry) for entry in history_of(record)]}
