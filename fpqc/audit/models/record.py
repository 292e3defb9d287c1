"""The base of every model that has a history."""

from collections.abc import Callable, Iterable, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from itertools import compress
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from django.db import connection, models
from django.db.models.signals import pre_delete, pre_save
from django.dispatch import receiver
from django.urls import reverse
from django.utils.translation import gettext_lazy as _

from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import UnrecordedWriteError

M = TypeVar("M", bound=models.Model)


def _refuse(*_args: Any, **_options: Any) -> NoReturn:
    raise UnrecordedWriteError("Records are written through fpqc.audit.history, and never deleted.")


class GuardedQuerySet(models.QuerySet[M]):
    update = bulk_create = bulk_update = delete = _refuse


class Guarded(models.Model):
    """A table that only `fpqc.audit.history` writes. Triggers refuse to delete from it."""

    append_only: ClassVar[bool] = False  # triggers refuse to update it too
    searched: ClassVar[tuple[str, ...]] = ()  # texts that people search a part of, among very many rows
    write_allowed = False

    objects = GuardedQuerySet.as_manager()

    class Meta:
        abstract = True
        base_manager_name = "objects"

    delete = _refuse


@receiver(pre_save)
def _refuse_unrecorded_save(instance: models.Model, **_details: Any) -> None:
    # A signal and not `save()`, because fixtures are loaded without it.
    if isinstance(instance, Guarded) and not instance.write_allowed:
        _refuse()


@receiver(pre_delete)
def _refuse_cascade(instance: models.Model, **_details: Any) -> None:
    if isinstance(instance, Guarded):
        _refuse()


class Record(Guarded):
    """Its `__str__` labels it in the history, so it must read the same in every language."""

    # Bulky or secret: history and signatures hold their digest alone.
    digested_fields: ClassVar[tuple[str, ...]] = ()
    # Neither signed nor locked, such as the state that signing itself moves on.
    open_fields: ClassVar[tuple[str, ...]] = ()
    # Links to the records of which this one is a part.
    part_of: ClassVar[tuple[str, ...]] = ()
    # True only while `history.change` writes a signed correction, which no lock holds back.
    is_signed_correction = False

    class Meta(Guarded.Meta):
        abstract = True

    def get_absolute_url(self) -> str:
        return reverse(f"admin:{self._meta.app_label}_{self._meta.model_name}_view", args=[self.pk])

    @property
    def record_key(self) -> str:
        return f"{self._meta.label_lower}:{self.pk}"

    def reread(self) -> Self:
        return type(self).objects.get(pk=self.pk)

    def snapshot(self) -> dict[str, Any]:
        """Every field as plain data, with a linked record as its id."""
        fields = (field for field in self._meta.concrete_fields if not field.primary_key)
        return {field.name: self._plain(field.name, getattr(self, field.attname)) for field in fields}

    def signed_snapshot(self) -> dict[str, Any]:
        return {name: value for name, value in self.snapshot().items() if name not in self.open_fields}

    def lock_reason(self) -> str | None:
        """Why this record, as it stands, may not be written; None while it may."""
        return None

    def own_records(self) -> Iterable["Record"]:
        """This record and its parts. Their history is its history."""
        return with_parts([self])

    def work_behind(self) -> Iterable["Record"]:
        """Whoever worked on one of these cannot sign this record."""
        return self.own_records()

    def signed_records(self) -> Iterable["Record"]:
        """All that a signature on this record covers."""
        return self.own_records()

    def _plain(self, name: str, value: Any) -> Any:
        if name in self.digested_fields and value is not None:
            return f"sha256:{digest_of(value)}"
        if isinstance(value, datetime):
            return value.astimezone(UTC).isoformat(timespec="microseconds")
        if isinstance(value, date):
            return value.isoformat()
        return f"{value:f}" if isinstance(value, Decimal) else value


class ImmutableRecord(Record):
    append_only = True

    class Meta(Record.Meta):
        abstract = True


class VoidableRecord(Record):
    """A mistake is voided: it stops counting, and stays readable."""

    voided = models.BooleanField(_("voided"), default=False, editable=False)

    class Meta(Record.Meta):
        abstract = True


@cache
def defaults_of(model: type[Record]) -> dict[str, Any]:
    """What a row holds in a field that was added after it was stored. So a default never changes."""
    return model().snapshot()


def with_parts(
    records: Sequence[Record], keep: Callable[[Record], bool] = lambda _part: True
) -> list[Record]:
    """Records of one model and, to any depth, the parts that `keep` accepts."""
    found = list(records)
    for link in _links_to_parts(records) if records else ():
        parts = link.model.objects.filter(**{f"{link.name}__in": records}).order_by("pk")
        found += with_parts([part for part in parts if keep(part)], keep)
    return list(dict.fromkeys(found))


def _links_to_parts(records: Sequence[Record]) -> list[Any]:
    """Of many kinds of part most are absent, and one plain query tells that far sooner than a query for each."""
    fields: list[Any] = [link.field for link in records[0]._meta.related_objects]
    links = [field for field in fields if field.name in getattr(field.model, "part_of", ())]
    if len(links) < 3:
        return links
    ids, quote = ", ".join(str(int(record.pk)) for record in records), connection.ops.quote_name
    tests = (
        f"EXISTS (SELECT 1 FROM {quote(link.model._meta.db_table)} WHERE {quote(link.column)} IN ({ids}))"
        for link in links
    )
    with connection.cursor() as cursor:
        cursor.execute(f"SELECT {', '.join(tests)}")
        return list(compress(links, cursor.fetchone()))
