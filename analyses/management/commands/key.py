from typing import Any

from django.core.management.base import CommandParser

from analyses.management.site_command import SiteCommand
from fpqc.audit import keys
from fpqc.audit.proof.schema import Schema
from fpqc.audit.seals import key_fingerprint, public_hex


class Command(SiteCommand):
    help = "Show the fingerprints of the site key and of earlier ones, or replace it."

    def add_arguments(self, parser: CommandParser) -> None:
        what = parser.add_mutually_exclusive_group()
        what.add_argument(
            "--replace", action="store_true", help="make a new key; old signatures still verify"
        )
        what.add_argument("--trust", metavar="FINGERPRINT", help="trust an earlier key whose files were lost")
        parser.add_argument("--reason", default="", metavar="TEXT", help="for the history")

    def handle(self, *args: Any, replace: bool, trust: str | None, reason: str, **options: Any) -> None:
        if replace or trust is not None:
            Schema().refuse_unless_current()
        if replace:
            keys.replace_key(reason)
        elif trust is not None:
            keys.trust_again(trust, reason)
        key = keys.current_key()
        current = key_fingerprint(public_hex(key)) if key else None
        earlier = sorted(set(map(key_fingerprint, keys.trusted_keys())) - {current})
        lines = [
            f"Site key:    {current or 'none'} ({keys.key_path()})",
            *(f"Trusted key: {one}" for one in earlier),
        ]
        self.report({"current": current, "earlier": earlier, "file": str(keys.key_path())}, "\n".join(lines))
