"""When two spellings are one lot, or one product."""

import re
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeVar

from django.db.models import F, Func, IntegerField, Model, Q, QuerySet
from django.db.models.functions import Length, Lower

M = TypeVar("M", bound=Model)

# Fillers, joiners, the blank of Braille and variation selectors, which Unicode files under other heads.
_UNSEEN = re.compile(r"[\u034f\u115f\u1160\u17b4\u17b5\u180b-\u180f\u2800\ufe00-\ufe0f\U000e0100-\U000e01ef]")
_DASHES = re.compile(r"[-\u02d7\u2043\u2212\u2500\u2501\u2796\u30fc]+")


def identity_of(text: str) -> str:
    """Whatever its letter case, character width, spaces, kind of dash or invisible characters."""
    letters = ((one, unicodedata.category(one)) for one in unicodedata.normalize("NFKC", text).casefold())
    seen = (
        "-" if kind == "Pd" else one for one, kind in letters if kind[0] != "Z" and kind not in ("Cc", "Cf")
    )
    return _DASHES.sub("-", _UNSEEN.sub("", "".join(seen)))


class _Bytes(Func):
    function, output_field = "OCTET_LENGTH", IntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **_extra: Any) -> Any:
        return self.as_sql(compiler, connection, template="LENGTH(CAST(%(expressions)s AS BLOB))")


def spelt_like(records: QuerySet[M], field: str, texts: Iterable[str]) -> QuerySet[M]:
    """No column holds the identity, because signed rows cannot gain one. The database sifts out plain spellings."""
    wanted = set(map(identity_of, texts))
    odd = Q(stored_bytes__gt=F("length"))
    for mark in (" ", "\t", "\n", "\r", "--"):
        odd |= Q(**{f"{field}__contains": mark})
    measured = records.alias(lower=Lower(field), stored_bytes=_Bytes(field), length=Length(field))
    near = measured.filter(odd | Q(lower__in=wanted)).order_by().values_list("pk", field)
    return records.filter(pk__in=[pk for pk, text in near if identity_of(text) in wanted])


def newly_taken(record: Any, field: str, others: QuerySet[M]) -> M | None:
    """The one of `others` whose identity the record is about to take. Twins that are stored already may stay."""
    text = getattr(record, field)
    if record.voided or (record.pk and identity_of(getattr(record.reread(), field)) == identity_of(text)):
        return None
    return spelt_like(others.filter(voided=False), field, [text]).first()
