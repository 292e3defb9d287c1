"""Loading a backup into a system without records: all of it, verified, or nothing."""

import base64
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.core.management.color import no_style
from django.db import DataError, IntegrityError, connection
from django.db.models import Model
from django.utils.translation import gettext_noop

from fpqc.audit import history, keys, text_search, triggers
from fpqc.audit.actions import Action
from fpqc.audit.actors import CONSOLE
from fpqc.audit.models import Entry
from fpqc.audit.proof import container
from fpqc.audit.proof.chain import stored_time
from fpqc.audit.proof.file_checks import table_file
from fpqc.audit.proof.report import Report
from fpqc.audit.proof.schema import Schema
from fpqc.audit.proof.verification import Progress, Rules, verify_records
from fpqc.audit.seals import is_public_key, key_fingerprint
from fpqc.messages import InputError, Message, about_file

RESTORE = Action("site.restore", gettext_noop("Restored from a backup"))


def restore(
    path: Path, rules: Rules, *, despite_findings: bool = False, progress: Progress = lambda *_steps: None
) -> Report:
    """The report's keys are those that the backup brought, which are trusted from now on."""
    with path.open("rb") as file, container.opened(file, path) as reader:
        manifest = reader.manifest
        if manifest["format"] != container.BACKUP:
            raise InputError("%(file)s is the archive of one batch, and not a backup.", file=str(path))
        if fault := next(reader.file_faults(), None):
            raise InputError(about_file(str(path), fault))
        brought = set(filter(is_public_key, manifest["keys"]))
        # SQLite changes its tables inside a transaction only if foreign keys were switched off before it.
        with connection.constraint_checks_disabled(), history.writing(durable=True):
            load_tables(reader, path, progress)
            Schema().migrate()
            triggers.install()
            text_search.install_indexes()
            report = verify_records(rules, brought | keys.trusted_keys(), progress=progress)
            if (report.head_number, report.head) != (manifest["head_number"], manifest["head"]):
                _check_head_is_kept(manifest, report)
            if report.findings and not despite_findings:
                raise InputError(
                    "%(file)s does not verify, so nothing was restored (--despite-findings restores it as it is). "
                    "Findings: %(count)d. The first: %(first)s",
                    file=str(path),
                    count=len(report.findings),
                    first=str(report.findings[0]),
                )
            history.note(
                CONSOLE,
                RESTORE,
                made=manifest["made_at"],
                head=manifest["head"],
                keys=sorted(map(key_fingerprint, brought)),
                findings=len(report.findings),
            )
            for public_key in brought:
                keys.trust(public_key)
    report.keys = brought
    return report


def load_tables(reader: container.Reader, path: Path, progress: Progress) -> None:
    """As the release that made the backup had them."""
    schema, tables = Schema(), reader.manifest["tables"]
    migrations = sorted((app, name) for app, name in reader.manifest["migrations"])
    if schema.holds_records():
        raise InputError(
            "This system holds records, and a restore never replaces any. Use an empty database."
        )
    schema.refuse_if_ahead()
    if not schema.knows(migrations):
        raise container.made_by_later_release(path)
    schema.drop_tables()
    Schema().migrate(migrations)
    models = Schema().own_models()
    expected = {name: {field.column for field in m._meta.concrete_fields} for name, m in models.items()}
    if expected != {name: set(table["columns"]) for name, table in tables.items()}:
        raise InputError("The tables in %(file)s are not those of any release of fpqc.", file=str(path))
    fill_tables(reader, progress)


def fill_tables(reader: container.Reader, progress: Progress) -> None:
    models, tables = Schema().own_models(), reader.manifest["tables"]
    try:
        for done, (name, model) in enumerate(models.items()):
            progress(done, len(models))
            _insert(model, tables[name]["columns"], reader.lines(table_file(name)))
            if model._base_manager.count() != tables[name]["rows"]:
                raise ValueError(f"rows of {name} are missing")
        connection.check_constraints()
    except (IntegrityError, DataError) as error:
        raise ValueError(" ".join(str(error).split())) from error
    with connection.cursor() as cursor:
        for statement in connection.ops.sequence_reset_sql(no_style(), list(models.values())):
            cursor.execute(statement)
        for model in models.values() if connection.vendor == "postgresql" else ():
            cursor.execute(f"ANALYZE {connection.ops.quote_name(model._meta.db_table)}")


def _insert(model: type[Model], columns: list[str], lines: Iterator[list[Any]]) -> None:
    quote = connection.ops.quote_name
    target = f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"
    rows = ([base64.b64decode(v["base64"]) if type(v) is dict else v for v in line] for line in lines)
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "postgresql":
            with cursor.copy(f"COPY {target} FROM STDIN") as copy:
                for row in rows:
                    copy.write_row(row)
        else:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(
                f"INSERT INTO {target} VALUES ({marks})", _with_sqlite_times(model, columns, rows)
            )


def _with_sqlite_times(model: type[Model], columns: list[str], rows: Iterator[list[Any]]) -> Any:
    """SQLite compares times as text, so they must be spelled as Django spells them."""
    fields = (field for field in model._meta.concrete_fields if field.get_internal_type() == "DateTimeField")
    places = [columns.index(str(field.column)) for field in fields]
    for row in rows:
        for place in places:
            with suppress(ValueError, TypeError, OverflowError):
                row[place] = str(stored_time(row[place]).replace(tzinfo=None))
        yield row


def _check_head_is_kept(manifest: dict[str, Any], report: Report) -> None:
    """A migration may have added entries since."""
    if not Entry.objects.filter(number=manifest["head_number"], hash=manifest["head"]).exists():
        report.add(Message("The history does not end at the head that the backup names."))
