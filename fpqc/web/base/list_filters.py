"""Filtering a list by a period."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import DateTimeField, QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.translation import gettext as _

from fpqc.audit.search import start_of
from fpqc.web.base.history_search import DayField


class PeriodFilter(admin.FieldListFilter):
    """By `<field>_from` and `<field>_to`. Both days count, and either may be left out."""

    template = "admin/period_filter.html"

    def __init__(self, field: Any, request: HttpRequest, params: Any, *others: Any, field_path: str) -> None:
        self.names = [f"{field_path}_from", f"{field_path}_to"]
        super().__init__(field, request, params, *others, field_path)  # type: ignore[call-arg]
        self.form = forms.Form(request.GET, auto_id=False)
        for name, label in zip(self.names, (_("From"), _("To")), strict=True):
            self.form.fields[name] = DayField(label=label, required=False)
        self.kept = [
            (name, value) for name, value in request.GET.items() if name not in (*self.names, "p", "e")
        ]
        self.form.is_valid()
        self.first, self.last = (self.form.cleaned_data.get(name) for name in self.names)
        if self.first and self.last and self.first > self.last:
            self.form.add_error(self.names[1], _("The period ends before it begins."))

    def expected_parameters(self) -> Any:
        return self.names

    def queryset(self, request: HttpRequest, queryset: QuerySet[Any]) -> QuerySet[Any]:
        if self.form.errors:
            return queryset.none()
        bounds = {"gte": self.first, "lt": self.last and self.last + timedelta(days=1)}
        is_moment = isinstance(self.field, DateTimeField)
        return queryset.filter(
            **{
                f"{self.field_path}__{side}": start_of(day) if is_moment else day
                for side, day in bounds.items()
                if day
            }
        )

    def choices(self, changelist: Any) -> Iterator[Any]:
        for label, *days in _usual_periods(timezone.localdate()):
            yield {
                "display": label,
                "selected": days == [self.first, self.last],
                "query_string": changelist.get_query_string(dict(zip(self.names, days, strict=True))),
            }


def _usual_periods(today: date) -> list[tuple[str, date | None, date | None]]:
    month, year = today.replace(day=1), today.year
    next_month, last_month_end = (month + timedelta(days=31)).replace(day=1), month - timedelta(days=1)
    return [
        (_("Any date"), None, None),
        (_("Today"), today, today),
        (_("Past 7 days"), today - timedelta(days=6), today),
        (_("This month"), month, next_month - timedelta(days=1)),
        (_("Last month"), last_month_end.replace(day=1), last_month_end),
        (_("This year"), date(year, 1, 1), date(year, 12, 31)),
        (_("Last year"), date(year - 1, 1, 1), date(year - 1, 12, 31)),
    ]
