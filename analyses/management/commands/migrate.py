from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.commands import migrate
from django.db import connection

from analyses.management.site_command import one_line_errors
from fpqc.audit import history, triggers
from fpqc.audit.proof.backup import back_up
from fpqc.audit.proof.schema import Schema, settle_constraints


class Command(migrate.Command):
    help = "Bring the database up to date, after backing it up. If that fails, nothing changes."

    def handle(self, *args: Any, **options: Any) -> None:
        with one_line_errors():
            schema = Schema()
            schema.refuse_if_ahead()
            if (
                options["plan"]
                or options["check_unapplied"]
                or not (schema.is_behind or options["app_label"])
            ):
                super().handle(*args, **options)
                return
            backup = self._back_up(schema) if schema.holds_records() else None
            try:
                # One transaction for every step and the guards. SQLite needs its foreign keys off before it.
                with connection.constraint_checks_disabled(), history.writing():
                    super().handle(*args, **options)
            except Exception as error:
                if backup is None:
                    raise
                raise CommandError(
                    f"The upgrade failed ({' '.join(repr(error).split())}). The records are as they were, and the "
                    f"earlier release still opens them. Their backup is {backup}"
                ) from error

    def migration_progress_callback(self, action: str, *details: Any, **named: Any) -> None:
        settle_constraints(action)
        super().migration_progress_callback(action, *details, **named)

    def _back_up(self, schema: Schema) -> Path:
        # Migrating installs the guards afresh, which would hide that they had been removed.
        triggers.refuse_if_missing()
        folder = settings.FPQC_DATA_DIR / "backups"
        folder.mkdir(exist_ok=True)
        path = folder / f"before-upgrade-{history.chain_head()[0]}-{len(schema.applied)}.zip"
        self.stderr.write(f"Backing up to {path} before the upgrade.", style_func=str)
        back_up(path)
        return path
