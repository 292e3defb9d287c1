"""The page that makes a product's annual review."""

from datetime import date
from typing import Any

from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from analyses.features.trends import documents
from analyses.features.trends.admin import MOST_EXPORTED, PeriodForm, refuse_if_cut
from analyses.features.trends.annual_review import AnnualReview
from analyses.features.trends.selection import Dating
from analyses.features.trends.services import trends_of
from analyses.models.laboratory import Product
from fpqc.web.base.downloads import download
from fpqc.web.base.history_search import DayField
from fpqc.web.base.pages import RecordPage, page_of

_DOCUMENTS = {"pdf": documents.pdf, "xlsx": documents.workbook}
_LAST_MONTH_OF_REVIEWING = 3  # until its end, the year under review is the one before


class ReviewForm(PeriodForm):
    first_day = DayField(label=_("From"))
    last_day = DayField(label=_("To"))


@page_of(Product, "annual-review")
class AnnualReviewPage(RecordPage[Product]):
    template_name = "analyses/trends/annual_review.html"
    title = _("Annual review")

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        today = timezone.localdate()
        year = today.year - (today.month <= _LAST_MONTH_OF_REVIEWING)
        usual = {"first_day": date(year, 1, 1), "last_day": date(year, 12, 31), "by": Dating.MADE}
        form = ReviewForm({**usual, **request.GET.dict()})
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form))
        review = AnnualReview(self.record, form.period())
        if (kind := request.GET.get("export")) in _DOCUMENTS:
            trends = trends_of(self.record, review.period, MOST_EXPORTED)
            refuse_if_cut(trends)
            content = _DOCUMENTS[kind](review, trends, str(self.user), timezone.now())
            return download(f"{self.record} {self.title} {review.period.first_day}.{kind}", content)
        shown = [review.overview(), *review.events()]
        return self.render_to_response(self.get_context_data(form=form, tables=shown))
