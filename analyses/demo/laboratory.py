"""Making the demo once, and never beside real records."""

from collections.abc import Callable
from pathlib import Path

from django.apps import apps
from django.db import connection
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder
from django.utils.translation import gettext_noop

from analyses import installed
from analyses.demo.stage import Stage
from analyses.models.laboratory import Laboratory
from fpqc.audit import editing, history, triggers
from fpqc.audit.actions import Action
from fpqc.audit.actors import CONSOLE
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry

FINISHED = Action("demo.finish", gettext_noop("Made the demo laboratory"))


def refuse_real_records() -> None:
    if _has_records() and not Laboratory.objects.filter(is_demo=True).exists():
        raise Refusal("This database holds real records, so no demo is made in it. Unset FPQC_DATA_DIR.")


def discard_if_unfinished() -> None:
    """Call after `refuse_real_records`."""
    if not _has_records() or _is_finished():
        return
    if connection.vendor != "sqlite":
        raise Refusal("An earlier demo was interrupted. Give the demo an empty database.")
    connection.close()
    for ending in ("", "-wal", "-shm"):
        Path(f"{connection.settings_dict['NAME']}{ending}").unlink(missing_ok=True)


def make_tables() -> None:
    """In an empty SQLite file, straight from the models: replaying the migrations would take a sixth of the start."""
    if connection.vendor != "sqlite" or connection.introspection.table_names():
        return
    with connection.schema_editor() as editor:  # one transaction
        editor.create_model(MigrationRecorder.Migration)
        for model in apps.get_models():
            if model._meta.managed and not model._meta.proxy:
                editor.create_model(model)
        recorder, loader = MigrationRecorder(connection), MigrationLoader(None)
        for app, name in loader.disk_migrations:
            recorder.record_applied(app, name)
        triggers.install()


def build(files: Path, progress: Callable[[str], None]) -> None:
    if _is_finished():
        return
    history.create(CONSOLE, editing.REGISTER, Laboratory(name="Demo laboratory 演示实验室", is_demo=True))
    stage = Stage(files)
    for tell in installed.load(installed.DEMO_STORIES):
        progress(f"Making the demo: {tell.__module__.rpartition('.')[2]}")
        tell(stage)
    history.note(CONSOLE, FINISHED)


def _has_records() -> bool:
    return Entry._meta.db_table in connection.introspection.table_names() and Entry.objects.exists()


def _is_finished() -> bool:
    return Entry.objects.filter(action=FINISHED.code).exists()
