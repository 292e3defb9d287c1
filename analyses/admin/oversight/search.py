"""What the search box at the top of every page finds."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from analyses.services.oversight import search
from fpqc.web.base.pages import Page


class SearchPage(Page):
    template_name = "analyses/oversight/search.html"
    title = _("Search")

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        typed = search.legible(self.request.GET.get("q", ""))
        return super().get_context_data(searched_for=typed, found=search.search(typed), shown=search.SHOWN)
