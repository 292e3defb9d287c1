"""Detail folds away, but a warning or a failure never does."""

from typing import Any

from django import template
from django.utils.safestring import SafeString

from fpqc.web.template_tags import show_panel

register = template.Library()


@register.simple_tag(takes_context=True)
def sort_panels(
    context: template.Context, panels: list[tuple[str, dict[str, Any]]]
) -> dict[str, list[SafeString]]:
    """A panel that has a notice to give stays in view, so no feature can forget to ask for that."""
    parts: dict[str, list[SafeString]] = {"in_view": [], "folded": []}
    for panel in panels:
        drawn = show_panel(context, panel)
        parts["in_view" if 'class="notice' in drawn else "folded"].append(drawn)
    return parts
