"""Reading tables as they are stored: streamed, on one snapshot, and without failing on a damaged value."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from datetime import date
from functools import cache, partial
from typing import Any

from django.core.exceptions import ObjectDoesNotExist
from django.db import DataError, connection, transaction
from django.db.models import Field, Model

from fpqc.audit.models import Entry, Record
from fpqc.audit.proof.chain import StoredEntry, stored_time
from fpqc.audit.proof.share import Share, conditions_of

# What reading a damaged row through its model can raise.
DAMAGE = (ValueError, TypeError, LookupError, ArithmeticError, AttributeError, DataError, ObjectDoesNotExist)

_ROWS_AT_ONCE = {"plain": 2000, "text": 100, "binary": 8}


@contextmanager
def snapshot() -> Iterator[None]:
    """A transaction that sees the database as it was at one moment, and keeps no writer waiting."""
    connection.ensure_connection()
    outermost = not connection.in_atomic_block
    if connection.vendor == "postgresql":
        with transaction.atomic(), connection.cursor() as cursor:
            if outermost:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            yield
        return
    wrapper: Any = connection
    sqlite, mode = wrapper.connection, wrapper.transaction_mode
    wrapper.transaction_mode = "DEFERRED"  # the site's own mode would take the write lock
    sqlite.text_factory = partial(str, encoding="utf-8", errors="backslashreplace")
    try:
        with transaction.atomic():
            yield
    finally:
        wrapper.transaction_mode, sqlite.text_factory = mode, str


def rows(
    model: type[Model],
    columns: Sequence[str] = (),
    where: str = "",
    parameters: Sequence[Any] = (),
    order: str = "",
) -> Iterator[tuple[Any, ...]]:
    """None, numbers, text and bytes; dates and times are text. Call inside `snapshot`."""
    fields = {field.column: field for field in model._meta.concrete_fields}
    selected = ", ".join(_undecoded(fields[column]) for column in columns or fields)
    table, key = map(connection.ops.quote_name, (model._meta.db_table, str(model._meta.pk.column)))
    query = f"SELECT {selected} FROM {table} WHERE {where or '1 = 1'} ORDER BY {order or key}"
    binary = any(field.get_internal_type() == "BinaryField" for field in fields.values())
    size = _ROWS_AT_ONCE["binary" if binary else "plain" if model is Entry else "text"]
    with closing(connection.chunked_cursor()) as cursor:
        cursor.execute(query, parameters)
        while some := cursor.fetchmany(size):
            yield from some


def entries(where: str = "", parameters: Sequence[Any] = (), order: str = "") -> Iterator[StoredEntry]:
    return map(StoredEntry._make, rows(Entry, StoredEntry._fields, where, parameters, order))


def entries_of(
    record_type: str, ids: Sequence[int] | None = None, where: str = "1 = 1"
) -> Iterator[StoredEntry]:
    """Ordered by record, then by number."""
    among = "" if ids is None else f" AND record_id IN ({', '.join(str(int(one)) for one in ids)})"
    found = entries(f"record_type = %s{among} AND {where}", [record_type], "record_type, record_id, number")
    return (entry for entry in found if isinstance(entry.record_id, int) and isinstance(entry.number, int))


def rows_in(
    share: Share | None, model: type[Model], columns: Sequence[str] = ()
) -> Iterator[tuple[Any, ...]]:
    """All of them without a `share`."""
    for condition in conditions_of(model, share):
        yield from rows(model, columns, condition.format(id="id"))


def decode(model: type[Record], row: Sequence[Any]) -> tuple[Record, list[str]]:
    """The record, and the names of the fields that cannot be read, which are left empty."""
    values, damaged = [], []
    for (name, read), value in zip(_readers(model), row, strict=True):
        try:
            values.append(None if value is None else read(value))
        except (ValueError, TypeError, ArithmeticError, LookupError, RecursionError):
            values.append(None)
            damaged.append(name)
    record = model(*values)
    record._state.adding = False
    return record, damaged


def absent_columns(model: type[Model]) -> list[str]:
    table, present = model._meta.db_table, set()
    with connection.cursor() as cursor:
        if table in connection.introspection.table_names(cursor):
            cursor.execute(f"SELECT * FROM {connection.ops.quote_name(table)} LIMIT 0")
            present = {column[0] for column in cursor.description}
    return [str(field.column) for field in model._meta.concrete_fields if field.column not in present]


def _undecoded(field: Field) -> str:
    """Both drivers turn dates into objects while fetching, where a bad one would end the whole query."""
    column, kind = connection.ops.quote_name(str(field.column)), field.get_internal_type()
    if connection.vendor == "sqlite":
        return f"+{column}"
    if kind == "DateTimeField":
        return f"to_json({column} AT TIME ZONE 'UTC') #>> '{{}}'"
    return f"to_json({column}) #>> '{{}}'" if kind == "DateField" else column


@cache
def _readers(model: type[Record]) -> list[tuple[str, Callable[[Any], Any]]]:
    return [(field.name, _reader(field)) for field in model._meta.concrete_fields]


def _reader(field: Field) -> Callable[[Any], Any]:
    if hasattr(field, "from_db_value"):
        return lambda value: field.from_db_value(value, None, connection)
    readers: dict[str, Callable[[Any], Any]] = {
        "DateTimeField": stored_time,
        "DateField": date.fromisoformat,
        "BooleanField": {0: False, 1: True}.__getitem__,
        "BinaryField": lambda value: bytes(memoryview(value)),
    }
    return readers.get(field.get_internal_type(), lambda value: value)
