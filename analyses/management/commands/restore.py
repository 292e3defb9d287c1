from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from analyses.management.site_command import SiteCommand
from analyses.services.oversight.verification_rules import RULES
from fpqc.audit import keys
from fpqc.audit.proof.restore import restore


class Command(SiteCommand):
    help = "Load a backup into a system that holds no records, and verify it."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE")
        parser.add_argument(
            "--despite-findings",
            action="store_true",
            help="restore records that were not intact when backed up",
        )

    def handle(self, *args: Any, file: str, despite_findings: bool, **options: Any) -> None:
        report = restore(
            Path(file), RULES, despite_findings=despite_findings, progress=self.counting("Restoring")
        )
        lines = [report.to_text(), f"Restored {file}."]
        if report.keys:
            lines.append(
                "The site keys above are now trusted: compare them with those that the laboratory noted."
            )
            if keys.current_key() is None:
                lines.append(
                    f"Before anyone can sign, copy the private key to {keys.key_path()}, "
                    "or run `fpqc key --replace --reason TEXT`."
                )
        self.report({"file": file, **report.to_json()}, "\n".join(lines))
