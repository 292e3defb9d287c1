"""Database triggers that refuse to delete any record, or to change an immutable one."""

from collections.abc import Iterator
from typing import Any

from django.apps import apps
from django.db import connection, transaction
from django.utils.translation import gettext_noop

from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import CONSOLE
from fpqc.audit.models.record import Guarded
from fpqc.messages import InputError

PUT_BACK = Action("guards.put_back", gettext_noop("Put the database guards back"))

_PREFIX = "fpqc_guard_"
_CAUSE = "fpqc records cannot be changed or deleted"
_REFUSE_BODY = f"BEGIN RAISE EXCEPTION '{_CAUSE}' USING ERRCODE = 'integrity_constraint_violation'; END"


def guarded_models() -> list[type[Guarded]]:
    return [model for model in apps.get_models() if issubclass(model, Guarded) and not model._meta.proxy]


def install() -> None:
    with transaction.atomic(), connection.cursor() as cursor:
        drop()
        if connection.vendor == "postgresql":
            cursor.execute(
                "CREATE OR REPLACE FUNCTION fpqc_refuse() RETURNS trigger LANGUAGE plpgsql "
                f"AS $${_REFUSE_BODY}$$"
            )
        tables = connection.introspection.table_names(cursor)
        for name, table, operation in _wanted():
            if table in tables:
                cursor.execute(_definition(name, table, operation))


def drop() -> None:
    with connection.cursor() as cursor:
        for name, (table, _definition) in _installed().items():
            on_table = f' ON "{table}"' if connection.vendor == "postgresql" else ""
            cursor.execute(f'DROP TRIGGER "{name}"{on_table}')


def missing() -> list[str]:
    """The guards that are absent, switched off or rewritten, of the tables that exist."""
    installed, tables = _installed(), connection.introspection.table_names()
    return [
        name
        for name, table, operation in _wanted()
        if table in tables and installed.get(name) != (table, _definition(name, table, operation))
    ]


def refuse_if_missing() -> None:
    if absent := missing():
        named = ", ".join(absent[:3]) + (f" (+{len(absent) - 3})" if absent[3:] else "")
        raise InputError(
            "The database guards %(guards)s are missing or altered, so records may have been changed. "
            "Run `fpqc verify`, then `fpqc guards --put-back REASON`.",
            guards=named,
        )


@history.writing()
def put_back(reason: str) -> list[str]:
    """Returns the guards that were missing; the history keeps their names."""
    if not reason.strip():
        raise InputError("Give the reason why the guards were missing.")
    if absent := missing():
        install()
        history.note(CONSOLE, PUT_BACK, reason=reason.strip(), guards=absent)
    return absent


def drop_before_migrating(plan: Any = None, **_details: Any) -> None:
    # SQLite loses a table's triggers without a word when a migration remakes it.
    if plan:
        drop()


def install_after_migrating(plan: Any = None, **_details: Any) -> None:
    # With nothing to migrate, a missing guard is evidence: it stays missing until someone has seen it.
    if plan or plan is None:
        install()


def _wanted() -> Iterator[tuple[str, str, str]]:
    for model in guarded_models():
        operations = ["DELETE"]
        if model.append_only:
            operations.append("UPDATE")
        if connection.vendor == "postgresql":
            operations.append("TRUNCATE")
        for operation in operations:
            yield f"{_PREFIX}{model._meta.db_table}_{operation.lower()}", model._meta.db_table, operation


def _definition(name: str, table: str, operation: str) -> str:
    """Spelled as each database gives it back."""
    head = f"CREATE TRIGGER {name} BEFORE {operation} ON {table}"
    if connection.vendor == "postgresql":
        return f"{head} FOR EACH STATEMENT EXECUTE FUNCTION fpqc_refuse()"
    return f"{head} BEGIN SELECT RAISE(ABORT, '{_CAUSE}'); END"


def _installed() -> dict[str, tuple[str, str | None]]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT tgname, relname,"
                " CASE WHEN tgenabled = 'O' AND prosrc = %s THEN pg_get_triggerdef(t.oid, true) END"
                " FROM pg_trigger t JOIN pg_class c ON c.oid = tgrelid JOIN pg_proc p ON p.oid = tgfoid"
                " WHERE pg_table_is_visible(c.oid)",
                [_REFUSE_BODY],
            )
        else:
            cursor.execute("SELECT name, tbl_name, sql FROM sqlite_master WHERE type = 'trigger'")
        return {name: (table, sql) for name, table, sql in cursor.fetchall() if name.startswith(_PREFIX)}
