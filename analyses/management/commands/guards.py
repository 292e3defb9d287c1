from typing import Any

from django.core.management.base import CommandParser

from analyses.management.site_command import SiteCommand
from fpqc.audit import triggers
from fpqc.audit.proof.schema import Schema


class Command(SiteCommand):
    help = "Check the database triggers that guard the records, or put them back."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--put-back", metavar="REASON", help="install the missing ones, and record why")

    def handle(self, *args: Any, put_back: str | None, **options: Any) -> None:
        Schema().refuse_unless_made()
        restored = [] if put_back is None else triggers.put_back(put_back)
        triggers.refuse_if_missing()
        lines = [*(f"Put back: {name}" for name in restored), "All guards are in place."]
        self.report({"put_back": restored}, "\n".join(lines))
