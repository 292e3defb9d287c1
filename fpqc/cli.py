"""The `fpqc` command."""

import io
import os
import sys
from collections.abc import Sequence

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
    return _run_in_django(arguments)


def _run_in_django(arguments: list[str]) -> int:
    from django.core.management import execute_from_command_line

    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "fpqc.settings")
    execute_from_command_line(["fpqc", *arguments])
    return 0
