"""The `fpqc` command."""

import io
import os
import pkgutil
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path

from fpqc import __version__, commands


def main(argv: Sequence[str] | None = None) -> int:
    arguments = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        # A console in a legacy code page must not turn a Chinese name into a traceback.
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    if arguments[:1] == ["--version"]:
        print(__version__)
        return 0
    if arguments and arguments[0] in commands.names():
        return commands.run(arguments[0], arguments[1:])
    if arguments in ([], ["help"], ["-h"], ["--help"]):
        print(_overview())
        return 0
    if arguments[0] == "verify":
        from fpqc.audit.proof.command import run_on_file

        if (status := run_on_file(arguments[1:])) is not None:
            return status
    if arguments[0] == "demo" and not os.environ.get("FPQC_DATA_DIR"):
        _leave_the_real_site("~/fpqc-demo")
    if arguments[0] == "qualify":
        with tempfile.TemporaryDirectory(prefix="fpqc-qualify-", ignore_cleanup_errors=True) as scratch:
            _leave_the_real_site(scratch)
            os.environ["DATABASE_URL"] = os.environ.get("FPQC_QUALIFY_DATABASE_URL", "")
            return _run_in_django(arguments)
    return _run_in_django(arguments)


def _leave_the_real_site(folder: str) -> None:
    """A folder of its own, and nothing that the environment says of the real site."""
    for name in ("DATABASE_URL", "REDIS_URL", "FPQC_KEY_DIR", "FPQC_BACKUP_DIR", "FPQC_SECOND_FACTOR_ROLES"):
        os.environ.pop(name, None)
    os.environ["FPQC_DATA_DIR"] = folder


def _overview() -> str:
    # Listed from the folder, because starting Django would create the data folder.
    folder = Path(__file__).parents[1] / "analyses/management/commands"
    on_records = [module.name for module in pkgutil.iter_modules([str(folder)])]
    return (
        "usage: fpqc COMMAND [--help]\n\n"
        f"On the records:     {', '.join(on_records)}\n"
        f"Without a database: {', '.join(commands.names())}"
    )


def _run_in_django(arguments: list[str]) -> int:
    from django.core.management import CommandError, execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fpqc.settings")
    try:
        execute_from_command_line(["fpqc", *arguments])
    except (CommandError, OSError) as error:
        print(f"fpqc {arguments[0]}: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
