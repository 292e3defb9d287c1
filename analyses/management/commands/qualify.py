from pathlib import Path
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError, CommandParser
from django.utils import translation

from analyses.management.serving import prepare_database
from analyses.management.site_command import SiteCommand
from analyses.qualification import report
from fpqc.audit.proof.schema import Schema


class Command(SiteCommand):
    help = "Run cases with known answers on this installation, in a scratch database."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--out", metavar="FILE.pdf", help="write the report for the validation file")

    def handle(self, *args: Any, out: str | None, **options: Any) -> None:
        if Schema().holds_records():
            raise CommandError("This database holds records. Qualification needs an empty one of its own.")
        if out and (Path(out).suffix.lower() != ".pdf" or not Path(out).parent.is_dir()):
            raise CommandError(f"{out} must end in .pdf, and lie in a folder that exists.")
        prepare_database()
        sections = report.run_cases(settings.FPQC_DATA_DIR)
        if out:
            Path(out).write_bytes(report.report_pdf(sections))
        with translation.override("en"):
            cases = [
                {**vars(one), "name": str(one.name), "passed": one.passed}
                for _title, own in sections
                for one in own
            ]
        failed = [one for one in cases if not one["passed"]]
        lines = [
            f"NOT MET  {one['name']}: expected {one['expected']}, found {one['found']}" for one in failed
        ]
        lines.append(f"{len(cases) - len(failed)} of {len(cases)} cases gave their known answer.")
        self.report({"passed": not failed, "cases": cases, "file": out}, "\n".join(lines))
        if failed:
            raise CommandError("This installation is not qualified. Release nothing with it.")
