from typing import Any

from django.core.management.base import CommandError, CommandParser

from analyses.management.site_command import SiteCommand
from fpqc.audit import accounts, second_factor
from fpqc.audit.actors import CONSOLE
from fpqc.audit.models import User
from fpqc.audit.proof.schema import Schema


class Command(SiteCommand):
    help = "Print a one-time link for an account, for when no administrator can log in."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--reason", required=True, help="kept in the history")
        parser.add_argument("--second-factor", action="store_true", help="reset its second factor too")

    def handle(self, *args: Any, username: str, reason: str, **options: Any) -> None:
        Schema().refuse_unless_current()
        account = User.objects.filter(username=username, is_active=True).first()
        if account is None:
            raise CommandError(f"No active account is named {username}.")
        if options["second_factor"]:
            second_factor.reset(CONSOLE, account, reason)
        path = accounts.reset_from_console(account, reason)
        self.report({"path": path}, f"Open this path on the site, once: {path}")
