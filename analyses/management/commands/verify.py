from typing import Any

from django.core.management.base import CommandError, CommandParser
from django.db import DatabaseError

from analyses.management.site_command import SiteCommand
from analyses.services.oversight import verification
from fpqc.audit import keys
from fpqc.audit.actors import CONSOLE
from fpqc.audit.errors import Refusal
from fpqc.audit.proof import command
from fpqc.audit.proof.chain import typed_head
from fpqc.audit.proof.schema import Schema


class Command(SiteCommand):
    help = command.HELP

    def add_arguments(self, parser: CommandParser) -> None:
        command.add_arguments(parser)

    def handle(self, *args: Any, head: str | None, recompute: bool, **options: Any) -> None:
        if options["archive"] or options["key"]:
            raise CommandError("A file is checked with `fpqc verify ARCHIVE [--key FINGERPRINT]`.")
        wanted = "" if head is None else typed_head(head)
        Schema().refuse_unless_current()
        report = verification.verify_site(
            keys.trusted_keys(), head=wanted, recompute=recompute, progress=self.counting("Verifying")
        )
        self.report(report.to_json(), report.to_text())
        # A site without history stays empty, so that a backup can still be restored into it.
        if report.head_number or report.counts["records"]:
            try:
                verification.keep(CONSOLE, report, CONSOLE.name, recompute)
            except (DatabaseError, Refusal, ValueError, TypeError) as error:
                self.progress(f"warning: the result could not be stored: {' '.join(str(error).split())}")
        if report.findings:
            raise CommandError(f"The records are not intact. The first finding: {report.findings[0]}")
