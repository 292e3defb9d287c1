"""Pages of history: searched, a stretch at a time, and exported."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from django import forms
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils import timezone
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fpqc.audit.actions import action_choices
from fpqc.audit.models import Entry, Record, User
from fpqc.audit.plain_words import FieldChange, readable
from fpqc.audit.search import Search
from fpqc.audit.triggers import guarded_models
from fpqc.web.base.downloads import table_download
from fpqc.web.base.pages import Page

_PER_PAGE = 100


def _record_types() -> list[tuple[str, str]]:
    kinds = (model._meta for model in guarded_models() if issubclass(model, Record))
    named = ((kind.label_lower, str(capfirst(kind.verbose_name))) for kind in kinds)
    return [("", "—"), *sorted(named, key=lambda choice: choice[1])]


class DayField(forms.DateField):
    widget = forms.DateInput({"type": "date"})
    default_validators = [MinValueValidator(date(1970, 1, 2)), MaxValueValidator(date(2999, 1, 1))]


class SearchForm(forms.Form):
    user = forms.ModelChoiceField(User.objects.all(), label=_("Who"), required=False, empty_label="—")
    first_day = DayField(label=_("From"), required=False)
    last_day = DayField(label=_("To"), required=False)
    action = forms.ChoiceField(
        label=_("Action"), choices=lambda: [("", "—"), *action_choices()], required=False
    )
    record_type = forms.ChoiceField(label=_("Type of record"), choices=_record_types, required=False)
    record = forms.CharField(label=_("Record"), required=False, max_length=200)
    reason = forms.CharField(label=_("Reason"), required=False, max_length=200)
    exceptions_only = forms.BooleanField(label=_("Exceptions only"), required=False)
    before = forms.IntegerField(required=False, min_value=1, max_value=2**62, widget=forms.HiddenInput)


class EntriesPage(Page):
    """The newest entries first. It pages by number and counts nothing, so it is as quick after years."""

    template_name = "audit/history.html"
    title = _("History")

    def entries(self) -> QuerySet[Entry]:
        return Entry.objects.all()

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        form = SearchForm(request.GET)
        if not form.is_valid():
            return self.render_to_response(self.get_context_data(form=form))
        before = form.cleaned_data.pop("before")
        found = Search(**form.cleaned_data).among(self.entries())
        if kind := request.GET.get("export"):
            return table_download(gettext("History"), kind, _export_header(), _export_rows(found))
        stretch = list((found.filter(number__lt=before) if before else found)[: _PER_PAGE + 1])
        shown = [readable(entry) for entry in stretch[:_PER_PAGE]]
        older = stretch[_PER_PAGE - 1].number if len(stretch) > _PER_PAGE else None
        return self.render_to_response(self.get_context_data(form=form, entries=shown, older=older))


def _export_header() -> list[Any]:
    about = [_("Time"), _("Who"), _("Role"), _("Action"), _("Type of record"), _("Record"), _("Reason")]
    return ["#", *about, _("Field"), _("Old value"), _("New value"), _("Hash")]


def _export_rows(entries: QuerySet[Entry]) -> Iterator[list[Any]]:
    """A row for each field of a change; a creation's values share one."""
    for entry in entries.order_by("number").iterator():
        row = readable(entry)
        at = timezone.localtime(entry.at).isoformat(" ", "seconds")
        about = [entry.number, at, entry.who, entry.get_role_display(), row.action, row.record_type]
        together = FieldChange("", "", "; ".join(f"{change.field}: {change.new}" for change in row.changes))
        for change in row.changes if entry.old else [together]:
            yield [*about, entry.record_label, row.reason, change.field, change.old, change.new, entry.hash]
