from typing import Any

from django.conf import settings
from django.core.management.base import CommandParser

from analyses.demo import laboratory
from analyses.demo.stage import password_of
from analyses.management.serving import prepare_database, serve
from analyses.management.site_command import SiteCommand
from fpqc.audit.models import Role


class Command(SiteCommand):
    help = "Run the site on a demo laboratory with simulated chromatograms."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--port", type=int, default=8000)
        parser.add_argument("--no-serve", action="store_true", help="only make the demo")

    def handle(self, *args: Any, port: int, no_serve: bool, **options: Any) -> None:
        laboratory.refuse_real_records()
        laboratory.discard_if_unfinished()
        laboratory.make_tables()
        prepare_database()
        self.files = settings.FPQC_DATA_DIR / "files-to-try"
        laboratory.build(self.files, self.progress)
        if no_serve:
            self._announce(None)
        else:
            serve("127.0.0.1", port, self._announce)

    def _announce(self, address: str | None) -> None:
        passwords = {role: password_of(role) for role in Role.values}
        lines = [
            f"The demo is running at {address}/ (Ctrl+C stops it)." if address else "The demo is ready.",
            "Its chromatograms are simulated.",
            "",
            f"  {'User name':<15}Password",
            *(f"  {name:<15}{password}" for name, password in passwords.items()),
            "",
            f"Files to try uploading: {self.files}",
            f"To start afresh, delete: {settings.FPQC_DATA_DIR}",
        ]
        self.report({"address": address, "passwords": passwords, "files": str(self.files)}, "\n".join(lines))
