"""An entry of the history as a person reads it: names of fields, labels instead of ids."""

from dataclasses import dataclass
from typing import Any

from django.apps import apps
from django.db.models import DateTimeField, Field, Model
from django.urls import NoReverseMatch, reverse
from django.utils import formats, timezone
from django.utils.dateparse import parse_datetime
from django.utils.text import capfirst
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from fpqc.audit.actions import action_label, shown_reason
from fpqc.audit.models import Entry, Role
from fpqc.translation import translate

# The details of events, where their stored name says too little.
_DETAILS = {
    "made": gettext_noop("backup made"),
    "head": gettext_noop("last entry of the history"),
    "key": gettext_noop("site key"),
    "keys": gettext_noop("site keys"),
    "guards": gettext_noop("guards of the database"),
    "before": gettext_noop("time of the entry before"),
}


@dataclass(frozen=True)
class FieldChange:
    field: str
    old: str
    new: str


@dataclass(frozen=True)
class ReadableEntry:
    entry: Entry
    action: str
    record_type: str
    record_url: str
    reason: str
    changes: list[FieldChange]


def readable(entry: Entry) -> ReadableEntry:
    model = model_of(entry.record_type)
    fields = {field.name: field for field in model._meta.concrete_fields} if model else {}
    if entry.kind == Entry.Kind.EVENT:
        fields = {}
    names = sorted(entry.new, key=lambda name: list(fields).index(name) if name in fields else len(fields))
    changes = [
        FieldChange(
            str(capfirst(fields[name].verbose_name if name in fields else _(_DETAILS.get(name, name)))),
            *(
                value_in_words(fields.get(name), side.get(name), entry.labels)
                for side in (entry.old, entry.new)
            ),
        )
        for name in names
        if entry.old or entry.new[name] not in (None, "", [], {}, False)
    ]
    return ReadableEntry(
        entry=entry,
        action=action_label(entry.action),
        record_type=str(model._meta.verbose_name) if model else entry.record_type,
        record_url=record_url(entry.record_type, entry.record_id),
        reason=shown_reason(entry.action, entry.reason),
        changes=changes,
    )


def model_of(record_type: str) -> type[Model] | None:
    try:
        return apps.get_model(record_type)
    except (LookupError, ValueError):
        return None


def record_url(record_type: str, record_id: int | None) -> str:
    """Empty for a record that has no page of its own."""
    try:
        return reverse(f"admin:{record_type.replace('.', '_')}_view", args=[record_id])
    except NoReverseMatch:
        return ""


def value_in_words(field: Field | None, value: Any, labels: dict[str, str]) -> str:
    """`value` is as `Record.snapshot` gives it."""
    if field is None or value is None:
        return _data_in_words(value)
    if field.is_relation:
        return labels.get(f"{field.name}:{value}", str(value))
    if field.choices:
        return str(dict(field.flatchoices).get(value, value))
    if isinstance(field, DateTimeField):
        return formats.date_format(timezone.localtime(parse_datetime(value)), "DATETIME_FORMAT")
    if field.name == "roles":
        return ", ".join(str(role.label) for role in Role if role in value)
    if field.name == "statement":
        return _(value)
    return "••••••" if field.name == "password" else _data_in_words(value)


def _data_in_words(value: Any) -> str:
    if isinstance(value, bool):
        return _("Yes") if value else _("No")
    if isinstance(value, list):
        return "; ".join(map(_data_in_words, value))
    if isinstance(value, dict):
        if value.keys() == {"template", "values"}:
            return translate(value)
        return ", ".join(f"{name} {_data_in_words(inner)}" for name, inner in value.items())
    return "" if value is None else str(value)
