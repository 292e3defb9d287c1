"""Which models the API serves, under which names, and each record as JSON."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache, cached_property
from typing import Any

from django.apps import apps
from django.db import models

from analyses.models.jobs import Job
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import Entry, Record, Signature, User
from fpqc.translation import translate

# Otherwise a model goes by its class's name.
_NAMES: dict[type[models.Model], str] = {User: "Account", Entry: "HistoryEntry"}
_SEARCHED_TEXT = ("name", "code", "lot_number", "sha256", "submission_key", "action", "record_type")


@dataclass(frozen=True)
class Resource:
    model: Any

    @cached_property
    def name(self) -> str:
        return _NAMES.get(self.model, self.model.__name__)

    @cached_property
    def singular(self) -> str:
        return re.sub(r"(?<=[a-z])(?=[A-Z])", "_", self.name).lower()

    @cached_property
    def plural(self) -> str:
        if re.search(r"[^aeiou]y$", self.singular):
            return f"{self.singular[:-1]}ies"
        if self.singular.endswith(("settings", "limits")):
            return self.singular
        return self.singular + ("es" if self.singular.endswith(("s", "ch", "sh", "x")) else "s")

    @property
    def path(self) -> str:
        return f"/{self.plural.replace('_', '-')}"

    @cached_property
    def withheld(self) -> set[str]:
        """Bytes, and every digested field but bulky results: what history may not hold may be a secret."""
        has_results = self.model._meta.app_label == "analyses" or self.model is Signature
        return {
            field.name
            for field in self.model._meta.concrete_fields
            if isinstance(field, models.BinaryField)
            or (field.name in self._digested and not (has_results and isinstance(field, CanonicalJSONField)))
            or (self.model, field.name) == (Job, "claim")
        }

    @cached_property
    def fields(self) -> list[Any]:
        return [
            f for f in self.model._meta.concrete_fields if not f.primary_key and f.name not in self.withheld
        ]

    @cached_property
    def listed_fields(self) -> list[Any]:
        return [field for field in self.fields if field.name not in self._digested]

    @cached_property
    def filters(self) -> list[Any]:
        return [
            field
            for field in self.listed_fields
            if field.is_relation or field.name in (*_SEARCHED_TEXT, "record_id", "voided", "state", "outcome")
        ]

    def listed(self) -> models.QuerySet[Any]:
        return self.model._default_manager.only(*(field.name for field in self.listed_fields))

    def whole(self) -> models.QuerySet[Any]:
        return self.model._default_manager.only(*(field.name for field in self.fields))

    def as_json(self, record: Any, *, in_list: bool = False) -> dict[str, Any]:
        fields = self.listed_fields if in_list else self.fields
        values = {"id": record.pk} | {field.name: _plain(getattr(record, field.attname)) for field in fields}
        if self.model is Entry and (subject := resources().get(record.record_type)):
            for side in ("old", "new"):
                values[side] = {
                    name: None if name in subject.withheld else value for name, value in values[side].items()
                }
        return values

    @property
    def _digested(self) -> tuple[str, ...]:
        return getattr(self.model, "digested_fields", ())


@cache
def resources() -> dict[str, Resource]:
    """Every record, the history and the jobs, by the name that history gives their type."""
    served = [model for model in apps.get_models() if issubclass(model, Record) and not model._meta.proxy]
    found = sorted(map(Resource, [*served, Entry, Job]), key=lambda resource: resource.path)
    return {resource.model._meta.label_lower: resource for resource in found}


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
