"""Which models the API serves, under which names, and each record as JSON."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

from django.apps import apps
from django.db import models

from analyses import installed
from fpqc.audit.models import Entry, User
from fpqc.audit.plain_words import model_of
from fpqc.translation import translate

# Otherwise a model goes by its class's name.
_NAMES: dict[type[models.Model], str] = {User: "Account", Entry: "HistoryEntry"}
# Programs rely on these links never being null, so the records that have the second instead are served apart.
_EITHER = {
    "analyses.investigation": ("verdict", "typed_result"),
    "analyses.retest": ("sequence", "typed_test"),
}
_SEARCHED_TEXT = ("name", "code", "lot_number", "sha256", "submission_key", "action", "record_type")


@dataclass(frozen=True)
class Resource:
    model: Any
    field_names: tuple[str, ...]
    having: str = ""  # only the records in which this field is set
    prefix: str = ""

    @cached_property
    def name(self) -> str:
        return self.prefix + _NAMES.get(self.model, self.model.__name__)

    @cached_property
    def singular(self) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", self.name).lower()

    @cached_property
    def plural(self) -> str:
        if re.search(r"[^aeiou]y$", self.singular):
            return f"{self.singular[:-1]}ies"
        if self.singular.endswith(("settings", "limits", "substances")):
            return self.singular
        return self.singular + ("es" if self.singular.endswith(("s", "ch", "sh", "x")) else "s")

    @property
    def path(self) -> str:
        return f"/{self.plural.replace('_', '-')}"

    @cached_property
    def fields(self) -> list[Any]:
        return [self.model._meta.get_field(name) for name in self.field_names]

    @cached_property
    def listed_fields(self) -> list[Any]:
        return [field for field in self.fields if field.name not in self._digested]

    @cached_property
    def filters(self) -> list[Any]:
        return [
            field
            for field in self.listed_fields
            if field.is_relation
            or field.name in (*_SEARCHED_TEXT, "record_id", "voided", "state", "outcome", "is_balance")
        ]

    def listed(self) -> models.QuerySet[Any]:
        return self._records().only(*(field.name for field in self.listed_fields))

    def whole(self) -> models.QuerySet[Any]:
        return self._records().only(*(field.name for field in self.fields))

    def as_json(self, record: Any, *, in_list: bool = False) -> dict[str, Any]:
        fields = self.listed_fields if in_list else self.fields
        values = {"id": record.pk} | {field.name: _plain(getattr(record, field.attname)) for field in fields}
        if self.model is Entry and (withheld := _withheld(record.record_type)):
            for side in ("old", "new"):
                values[side] = {
                    name: None if name in withheld else value for name, value in values[side].items()
                }
        return values

    def _records(self) -> models.QuerySet[Any]:
        return self.model._default_manager.filter(
            **({f"{self.having}__isnull": False} if self.having else {})
        )

    @property
    def _digested(self) -> tuple[str, ...]:
        return getattr(self.model, "digested_fields", ())


def _listed() -> dict[str, str]:
    return {label: names for part in installed.load(installed.API_FIELDS) for label, names in part.items()}


@cache
def resources() -> dict[str, Resource]:
    """By the name that history gives their type, after which a part that is served apart has its field."""
    found = {}
    for label, names in _listed().items():
        model, (first, second) = apps.get_model(label), _EITHER.get(label, ("", ""))
        found[label] = Resource(model, tuple(name for name in names.split() if name != second), first)
        if second:
            fields = tuple(name for name in names.split() if name != first)
            found[f"{label}:{second}"] = Resource(model, fields, second, "Typed")
    return dict(sorted(found.items(), key=lambda pair: pair[1].path))


@cache
def _withheld(record_type: str) -> set[str]:
    """What is not public in a record is not public in its history."""
    model = model_of(record_type)
    names = {field.name for field in model._meta.concrete_fields} if model else set()
    return names - set(_listed().get(record_type, "").split())


def as_json(record: models.Model) -> dict[str, Any]:
    return resources()[record._meta.label_lower].as_json(record)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        if value.keys() == {"template", "values"}:
            return translate(value)
        return {key: _plain(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_plain(inner) for inner in value]
    if isinstance(value, datetime):
        return value.astimezone(UTC).isoformat(timespec="microseconds")
    if isinstance(value, date):
        return value.isoformat()
    return f"{value:f}" if isinstance(value, Decimal) else value
