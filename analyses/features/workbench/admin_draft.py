"""The page that makes a draft method from a comparison."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from analyses.features.workbench.drafting import make_draft
from analyses.features.workbench.models import Comparison
from analyses.models.laboratory import Product
from fpqc.audit.models import Role
from fpqc.web.base.pages import ActionPage, page_of


class DraftForm(forms.Form):
    product = forms.ModelChoiceField(
        Product.objects.filter(voided=False),
        label=_("Product"),
        required=False,
        empty_label=_("A new product"),
    )
    new_product = forms.CharField(label=_("Name of the new product"), max_length=200, required=False)
    name = forms.CharField(label=_("Name of the method"), max_length=200, initial=_("HPLC fingerprint"))

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["product"] or self.cleaned_data["new_product"]):
            self.add_error("new_product", _("Choose a product, or name a new one."))


@page_of(Comparison, "draft")
class DraftPage(ActionPage[Comparison]):
    title = submit_label = _("Make a draft method")
    explanation = _(
        "The draft takes this comparison's runs, settings, marks and names. A product cannot be deleted later."
    )
    done_message = _(
        "The draft is made. Its preparation and that of its runs are only the defaults, apart from any weights that "
        "you gave: correct them, and then set the limits."
    )
    roles = (Role.ANALYST,)
    form_class = DraftForm

    def get_initial(self) -> dict[str, Any]:
        return {"new_product": self.record.name}

    def perform(self, form: Any) -> Any:
        product = form.cleaned_data["product"] or Product(name=form.cleaned_data["new_product"])
        return make_draft(self.user, self.record, product, form.cleaned_data["name"])
