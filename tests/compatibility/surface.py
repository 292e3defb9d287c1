"""What programs can rely on, one fact to a line. A line that goes is a break; a new line is an addition."""

import argparse
import contextlib
import dataclasses
import inspect
import io
import json
import re
from datetime import datetime
from enum import Enum
from importlib import import_module

from django.core.management import get_commands, load_command_class

from analyses.api.app import api
from analyses.demo.herbs import export
from fpqc import commands
from fpqc.cli import main
from tests.support.lab import HERB
from tests.support.servers import ROOT

MODULES = ("formats", "messages", "science", "science.assay", "science.blending", "science.retention")
_PROSE = {"description", "summary", "title", "tags", "examples", "version"}


def facts(folder):
    return {*_library(), *_flags(), *_json_keys(folder), *_flattened("api", api.get_openapi_schema())}


def _library():
    for module in (import_module(f"fpqc.{name}") for name in MODULES):
        for name in module.__all__:
            yield from _described(f"python {module.__name__}.{name}", getattr(module, name))


def _described(name, thing):
    yield name
    if inspect.isfunction(thing) or (inspect.isclass(thing) and dataclasses.is_dataclass(thing)):
        parameters = inspect.signature(thing).parameters.values()
        yield f"{name} needs ({', '.join(p.name for p in parameters if p.default is p.empty)})"
        for place, parameter in enumerate(parameters):
            by_position = "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {place}"
            yield f"{name} takes {parameter.name}{by_position}"
    if inspect.isclass(thing):
        for member, value in vars(thing).items():
            if not member.startswith("_"):
                suffix = f" = {value.value}" if isinstance(value, Enum) else ""
                yield from _described(f"{name}.{member}{suffix}", getattr(value, "__func__", value))


def _flags():
    parsers = {name: commands.parser_of(name) for name in commands.names()}
    for name in (name for name, app in get_commands().items() if app == "analyses" and name != "migrate"):
        parsers[name] = load_command_class("analyses", name).create_parser("fpqc", name)
    for name, parser in parsers.items():
        yield f"command {name} needs ({', '.join(one.dest for one in parser._actions if one.required)})"
        for action in (one for one in parser._actions if one.help != argparse.SUPPRESS):  # those are Django's
            for flag in action.option_strings or [action.dest]:
                yield from (f"command {name} {flag} {choice}".strip() for choice in action.choices or [""])


def _json_keys(folder):
    runs = []
    for name, strength in {"a": 0.8, "b": 1, "c": 1.2}.items():
        runs.append(folder / f"{name}.txt")
        runs[-1].write_bytes(export(name, datetime(2026, 1, 5), {254: HERB.lot(name, strength).trace(name)}))
    levels = folder / "levels.csv"
    rows = (f"{name},{n},{n * k}" for name, k in (("A", 2), ("B", 3)) for n in range(1, 6))
    levels.write_text("\n".join(["compound,amount,area", *rows]))
    for command, *arguments in (
        ("read", runs[0]),
        ("peaks", runs[0]),
        ("compare", *runs),
        ("blend", runs[0], runs[2], "--reference", runs[1]),
        ("columns", ROOT / "tests/published/shuanghuanglian-retention.csv"),
        ("factors", levels, "--marker", "A"),
    ):
        with contextlib.redirect_stdout(io.StringIO()) as printed:
            main([command, *map(str, arguments), "--json"])
        yield from (
            key.replace(str(folder), "") for key in keys_of(f"json {command}", json.loads(printed.getvalue()))
        )


def keys_of(name, value):
    yield name
    for item in value if isinstance(value, list) else ():
        yield from keys_of(f"{name}[]", item)
    for key, item in value.items() if isinstance(value, dict) else ():
        # What is not spelled like a key is a name from the user's table.
        yield from keys_of(f"{name}.{key if re.fullmatch('[a-z_0-9]+', key) else '*'}", item)


def _flattened(name, value):
    """The OpenAPI document without its prose. A property, with all that is said of it, is one line."""
    if not isinstance(value, dict) or name.split()[-2:-1] in (["properties"], ["responses"]):
        for item in value if isinstance(value, list) else [value]:
            yield f"{name} {json.dumps(_without_prose(item), ensure_ascii=False, sort_keys=True)}"
        return
    for key, item in value.items():
        if key not in _PROSE or name.endswith("properties"):
            yield from _flattened(f"{name} {key}", item)


def _without_prose(value):
    if isinstance(value, list):
        return [_without_prose(item) for item in value]
    if isinstance(value, dict):
        return {str(key): _without_prose(item) for key, item in value.items() if key not in _PROSE}
    return value
