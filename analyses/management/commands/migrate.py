from typing import Any

from django.conf import settings
from django.core.management.commands import migrate

from analyses.management.site_command import one_line_errors
from fpqc.audit import history, triggers
from fpqc.audit.proof.backup import back_up
from fpqc.audit.proof.schema import Schema


class Command(migrate.Command):
    help = "Bring the database up to date, after backing it up."

    def handle(self, *args: Any, **options: Any) -> None:
        with one_line_errors():
            schema = Schema()
            schema.refuse_if_ahead()
            only_looks = options["plan"] or options["check_unapplied"]
            if (schema.is_behind or options["app_label"]) and not only_looks and schema.holds_records():
                # Migrating installs the guards afresh, which would hide that they had been removed.
                triggers.refuse_if_missing()
                self._back_up()
            super().handle(*args, **options)

    def _back_up(self) -> None:
        folder = settings.FPQC_DATA_DIR / "backups"
        folder.mkdir(exist_ok=True)
        # An upgrade that failed half way must not replace the backup made before it began.
        path = folder / f"before-upgrade-{history.chain_head()[0]}-{len(Schema().applied)}.zip"
        self.stderr.write(f"Backing up to {path} before the upgrade.", style_func=str)
        back_up(path)
