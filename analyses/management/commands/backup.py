from pathlib import Path
from typing import Any

from django.core.management.base import CommandParser

from analyses.management.site_command import SiteCommand
from fpqc.audit import keys
from fpqc.audit.proof.backup import back_up
from fpqc.audit.seals import key_fingerprint


class Command(SiteCommand):
    help = "Write all records to one file. The site can go on running."

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("file", metavar="FILE")

    def handle(self, *args: Any, file: str, **options: Any) -> None:
        facts = back_up(Path(file), self.counting("Backing up"))
        for absent in keys.keys_in_signatures() - set(facts["keys"]):
            self.progress(
                f"warning: this key folder lacks the public key {key_fingerprint(str(absent))}, so its signatures "
                "will not verify after a restore. Make backups on the machine that serves the site."
            )
        rows = sum(table["rows"] for table in facts["tables"].values())
        head = {name: facts[name] for name in ("head", "head_number")}
        self.report(
            {"file": file, "rows": rows, **head, "keys": sorted(map(key_fingerprint, facts["keys"]))},
            f"Wrote {rows} rows to {file}.\n"
            f"Head: {facts['head']} (entry {facts['head_number']})\n"
            f"The private site key is in no backup. Keep a copy of {keys.key_path()} apart from it.",
        )
