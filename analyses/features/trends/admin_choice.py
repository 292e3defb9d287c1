"""Where the menu's link to the trends leads: the choice of a product."""

from typing import Any

from django.db.models import Exists, OuterRef
from django.utils.translation import gettext_lazy as _

from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from fpqc.web.base.pages import Page, page_of


@page_of(Product, "all-trends")
class ChooseTrendsPage(Page):
    template_name = "analyses/trends/choose_product.html"
    title = _("Trends")
    has_button = False

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        batches = Batch.objects.filter(product=OuterRef("pk"), voided=False)
        return super().get_context_data(products=Product.objects.filter(Exists(batches), voided=False))
