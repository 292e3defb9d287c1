from typing import Any

from django.core.management.base import CommandParser

from analyses.management.serving import prepare_database, serve
from analyses.management.site_command import SiteCommand
from fpqc.audit.accounts import first_start_link


class Command(SiteCommand):
    help = "Bring the database up to date and run the site."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("--host", default="127.0.0.1", help="0.0.0.0 lets other computers in")
        parser.add_argument("--port", type=int, default=8000)

    def handle(self, *args: Any, host: str, port: int, **options: Any) -> None:
        prepare_database()
        serve(host, port, self._announce)

    def _announce(self, address: str) -> None:
        path = first_start_link()
        link = path and address + path
        text = f"fpqc is running at {address}/ (Ctrl+C stops it)."
        if link:
            text += f"\nCreate the administrator with this one-time link: {link}"
        self.report({"address": address, "first_start_link": link}, text)
