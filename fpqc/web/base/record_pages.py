"""The pages that every record has."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from fpqc.audit import history
from fpqc.audit.models import Entry, Record, User, VoidableRecord
from fpqc.audit.plain_words import record_url, value_in_words
from fpqc.audit.signing import signatures_of
from fpqc.web.base.forms import ReasonForm
from fpqc.web.base.history_search import EntriesPage
from fpqc.web.base.pages import ActionPage, RecordPage, panels_of


@dataclass(frozen=True)
class Fact:
    name: str
    value: str
    url: str = ""


@dataclass(frozen=True)
class Button:
    label: str
    url: str
    is_main: bool = False
    group: str = ""


def _grouped(buttons: list[Button]) -> list[tuple[str, list[Button]]]:
    """The main steps first. A group folds into a menu, unless it has only one button."""
    groups: dict[str, list[Button]] = {}
    for button in sorted(buttons, key=lambda button: not button.is_main):
        groups.setdefault("" if button.is_main else button.group, []).append(button)
    return [(name if len(members) > 1 else "", members) for name, members in groups.items()]


def facts_of(record: Record, names: Iterable[str] | None = None) -> list[Fact]:
    """The record's filled fields in plain words."""
    fields = {field.name: field for field in record._meta.concrete_fields}
    if names is None:
        names = [name for name in fields if name not in ("id", "voided", *record.digested_fields)]
    facts, values = [], record.snapshot()
    for name in names:
        field, label = fields[name], str(capfirst(fields[name].verbose_name))
        if field.is_relation and (linked := getattr(record, name)):
            shown = f"{linked} ({gettext('Voided')})" if getattr(linked, "voided", False) else str(linked)
            facts.append(Fact(label, shown, record_url(linked._meta.label_lower, linked.pk)))
        elif words := value_in_words(field, values[name], {}):
            facts.append(Fact(label, words))
    return facts


def history_of(record: Record) -> QuerySet[Entry]:
    return history.entries_of([*record.own_records(), *signatures_of(record)])


class DetailPage(RecordPage[Record]):
    template_name = "audit/record.html"
    has_button = False

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        record = self.record
        model_admin: Any = admin.site.get_model_admin(type(record))
        offered = [
            page
            for page in model_admin.pages()
            if issubclass(page, RecordPage)
            and page.has_button
            and page.admits(self.user)
            and model_admin.applies(page, record)
            and page.is_offered(record, self.user)
        ]
        buttons = [
            Button(page.title, page.url(record), page.is_main_for(record), str(page.group))
            for page in offered
        ]
        if model_admin.has_change_permission(self.request, record):
            name = f"admin:{record._meta.app_label}_{record._meta.model_name}_change"
            buttons.insert(0, Button(gettext("Edit"), reverse(name, args=[record.pk])))
        return super().get_context_data(
            title=str(record),
            button_groups=_grouped(buttons),
            facts=facts_of(record, model_admin.detail_fields),
            panels=panels_of(record, self.user),
            signatures=signatures_of(record),
        )


class HistoryPage(RecordPage[Record], EntriesPage):
    def entries(self) -> QuerySet[Entry]:
        return history_of(self.record)


class VoidPage(ActionPage[VoidableRecord]):
    title = submit_label = _("Void")
    explanation = _("A voided record stops counting and stays readable. This cannot be undone.")
    done_message = _("Voided.")
    form_class = ReasonForm

    @classmethod
    def model_admin(cls) -> Any:
        assert cls.model is not None
        return admin.site.get_model_admin(cls.model)

    @classmethod
    def admits(cls, user: User) -> bool:
        return cls.model_admin().is_editor(user)

    @classmethod
    def is_offered(cls, record: VoidableRecord, user: User) -> bool:
        return cls.model_admin().is_voidable(record)

    def perform(self, form: Any) -> Any:
        self.model_admin().void_record(self.user, self.record, form.cleaned_data["reason"])
        return self.record
