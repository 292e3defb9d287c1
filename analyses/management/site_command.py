"""What the commands that use the database share: one line for an error, and `--json`."""

import json
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError

from fpqc.audit.errors import Refusal
from fpqc.messages import InputError

_PROGRESS_EVERY_SECONDS = 5


@contextmanager
def one_line_errors() -> Iterator[None]:
    try:
        yield
    except (Refusal, InputError, ImproperlyConfigured) as error:
        raise CommandError(" ".join(str(error).splitlines())) from None
    except DatabaseError as error:
        raise CommandError(f"The database cannot be used: {' '.join(str(error).split())}") from None
    except OSError as error:
        raise CommandError(f"{error.filename or 'error'}: {error.strerror or error}") from None


class SiteCommand(BaseCommand):
    requires_system_checks = ()  # they take a fifth of the start; `fpqc check` runs them
    suppressed_base_arguments = {
        "--version",
        "--verbosity",
        "--settings",
        "--pythonpath",
        "--traceback",
        "--no-color",
        "--force-color",
    }

    def create_parser(self, prog_name: str, subcommand: str, **options: Any) -> CommandParser:
        parser = super().create_parser(prog_name, subcommand, **options)
        parser.add_argument("--json", action="store_true", help="print only JSON")
        parser.called_from_command_line = False  # so that a wrong flag is one line and status 1 too
        return parser

    def execute(self, *args: Any, **options: Any) -> Any:
        self.as_json = options.get("json", False)
        with one_line_errors():
            return super().execute(*args, **options)

    def report(self, document: Any, text: str) -> None:
        self.stdout.write(json.dumps(document, allow_nan=False) if self.as_json else text)
        self.stdout.flush()

    def progress(self, text: str) -> None:
        self.stderr.write(text, style_func=str)

    def counting(self, label: str) -> Callable[[int, int], None]:
        """Counts now and then on a terminal. In a pipe it is silent, so that an error stays one line."""
        shown_at = time.monotonic()

        def show(done: int, steps: int) -> None:
            nonlocal shown_at
            if self.stderr.isatty() and time.monotonic() - shown_at > _PROGRESS_EVERY_SECONDS:
                shown_at = time.monotonic()
                self.progress(f"{label}: {done} of {steps}")

        return show
