"""The commands that need no database, and so start without Django.

Each module here is one command, unless its name starts with an underscore. Its docstring is the help;
it has `add_arguments(parser)`, and `run(options)` which returns the exit status.
"""

import argparse
import os
import pkgutil
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from fpqc.messages import InputError


class Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError("%(cause)s (see --help)", cause=message)


def names() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(__path__) if not module.name.startswith("_")]


def parser_of(name: str) -> Parser:
    command = import_module(f"{__name__}.{name}")
    parser = Parser(prog=f"fpqc {name}", description=command.__doc__)
    command.add_arguments(parser)
    parser.add_argument("--json", action="store_true", help="print only JSON, unrounded")
    return parser


def run(name: str, arguments: Sequence[str]) -> int:
    from fpqc.commands._files import expand_paths  # with numpy, which the site's commands need not wait for

    try:
        options = parser_of(name).parse_intermixed_args(arguments)
        expand_paths(options)
        return import_module(f"{__name__}.{name}").run(options)
    except InputError as error:
        print(f"fpqc {name}: {error}", file=sys.stderr)
    except BrokenPipeError:
        # The reader, such as `head`, has gone; Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 1
