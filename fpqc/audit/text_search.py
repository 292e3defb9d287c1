"""Searching for a part of a text. On PostgreSQL, trigram indexes spare reading every row."""

import logging
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from django.db import DatabaseError, connection, transaction
from django.db.models import Func, Q, TextField, Value
from django.db.models.lookups import Contains, Exact

from fpqc.audit.triggers import guarded_models

logger = logging.getLogger(__name__)

# Spaces, dashes and invisible characters, as they are after NFKC. Python and PostgreSQL read this alike.
_IGNORED = (
    r"[\s\u00ad\u02d7\u034f\u058a\u05be\u180e\u200b-\u2015\u202a-\u202e\u2043\u2060-\u2069\u2212\u2500\u2501"
    r"\u2796\u2e3a\u2e3b\u301c\u3030\u30fc\ufe00-\ufe0f\ufeff-]"
)
# Most lot numbers are ASCII, for which this is several times quicker.
_ASCII = "REPLACE(REPLACE(LOWER({0}), '-', ''), ' ', '')"
_FOLDED = {
    "postgresql": f"(CASE WHEN OCTET_LENGTH({{0}}) = LENGTH({{0}}) THEN {_ASCII} "
    f"ELSE REGEXP_REPLACE(LOWER(NORMALIZE({{0}}, NFKC)), '{_IGNORED}', '', 'g') END)",
    "sqlite": f"(CASE WHEN LENGTH(CAST({{0}} AS BLOB)) = LENGTH({{0}}) THEN {_ASCII} ELSE fpqc_folded({{0}}) END)",
}
_ignored = re.compile(_IGNORED)


def bare(text: str) -> str:
    """In ordinary width, and without spaces or dashes."""
    return _ignored.sub("", unicodedata.normalize("NFKC", text))


def folded(text: str) -> str:
    return bare(text).casefold()


class Folded(Func):
    """`folded`, in the database."""

    output_field = TextField()

    def as_sql(self, compiler: Any, connection: Any, *args: Any, **extra: Any) -> Any:
        text, values = compiler.compile(self.get_source_expressions()[0])
        template = _FOLDED[connection.vendor]
        return template.format(text), tuple(values) * template.count("{0}")


def holds(field: str, typed: str) -> Q:
    """The field has this in it, whatever the case, width, spaces and dashes of either."""
    # The database folds both sides, since what it takes for a capital depends on its locale.
    return Q(Contains(Folded(field), Folded(Value(bare(typed))))) if bare(typed) else Q(pk__in=[])


def reads(field: str, typed: str) -> Q:
    """Like `holds`, for the whole of the field."""
    return Q(Exact(Folded(field), Folded(Value(bare(typed)))))


def teach_sqlite(connection: Any, **signal: Any) -> None:
    if connection.vendor == "sqlite":
        connection.connection.create_function(
            "fpqc_folded", 1, lambda text: text and folded(text), deterministic=True
        )


def install_indexes(**signal: Any) -> None:
    """Not a migration: SQLite has no such index, and a server may lack the extension."""
    if connection.vendor != "postgresql":
        return
    tables = connection.introspection.table_names()
    try:
        with transaction.atomic(), connection.cursor() as cursor:
            for model in (model for model in guarded_models() if model._meta.db_table in tables):
                table, wanted = model._meta.db_table, list(_indexes_of(model))
                present = connection.introspection.get_constraints(cursor, table) if wanted else {}
                for name, expression in (index for index in wanted if index[0] not in present):
                    cursor.execute("CREATE EXTENSION IF NOT EXISTS pg_trgm")
                    cursor.execute(
                        f'CREATE INDEX "{name}" ON "{table}" USING gin ({expression} gin_trgm_ops)'
                    )
    except DatabaseError as error:
        logger.warning("Searches will be slow on many records, without the extension pg_trgm: %s", error)


def _indexes_of(model: Any) -> Iterator[tuple[str, str]]:
    table = model._meta.db_table
    for column in model.searched:
        yield f"{table}_{column}_text", f'UPPER("{column}"::text)'
    for column in getattr(model, "searched_folded", ()):
        yield f"{table}_{column}_folded", _FOLDED["postgresql"].format(f'"{column}"')
