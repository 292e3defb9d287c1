"""The arguments of `fpqc verify`, and its work on a file, which starts without Django."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from fpqc.audit.proof import container
from fpqc.audit.proof.chain import typed_head
from fpqc.audit.proof.file_checks import verify_file
from fpqc.audit.proof.report import one_line
from fpqc.commands import Parser
from fpqc.messages import InputError

HELP = "Check that the records, an archive or a backup are intact. Exit status 1 names what differs."


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "archive", nargs="?", metavar="ARCHIVE", help="check this archive or backup, with no database"
    )
    parser.add_argument("--recompute", action="store_true", help="derive results again from the raw files")
    parser.add_argument("--head", metavar="HASH", help="a head noted earlier, which the chain must hold")
    parser.add_argument("--key", metavar="FINGERPRINT", help="the site key that ARCHIVE must come from")


def run_on_file(arguments: Sequence[str]) -> int | None:
    """The exit status, or None when the arguments name no file and so ask for the database."""
    parser = Parser(prog="fpqc verify", description=HELP)
    add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print only JSON")
    try:
        options = parser.parse_args(arguments)
        return None if options.archive is None else _check(options)
    except InputError as error:
        print(one_line(f"fpqc verify: {error}"), file=sys.stderr)
    except OSError as error:
        print(f"fpqc verify: {error.filename or 'error'}: {error.strerror}", file=sys.stderr)
    return 1


def _check(options: argparse.Namespace) -> int:
    if options.recompute:
        raise InputError("--recompute needs the database, and cannot be used on a file.")
    head = "" if options.head is None else typed_head(options.head)
    with Path(options.archive).open("rb") as file:
        report, manifest = verify_file(file, options.archive, head, options.key or "")
    facts = {name: manifest.get(name) for name in ("format", "subject", "made_at")}
    if options.json:
        print(json.dumps({"file": options.archive, **facts, **report.to_json()}))
    else:
        print(one_line(f"{options.archive}: {', '.join(map(str, filter(None, facts.values())))}"))
        print(report.to_text())
        if facts["format"] == container.BACKUP:
            print("Its files and its chain were checked. Restoring it checks every record and signature too.")
        elif not report.findings and not options.key:
            print(
                "Anyone can seal an archive: compare the site key with the laboratory's, or give it with --key."
            )
    return 1 if report.findings else 0
