"""One consistent file of all the site's tables, in a form that either database can load."""

import base64
import json
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from django.db.models import Model
from django.utils import timezone

from fpqc.audit import history, keys
from fpqc.audit.models import Entry
from fpqc.audit.proof import container, stored
from fpqc.audit.proof.chain import stored_time
from fpqc.audit.proof.file_checks import table_file
from fpqc.audit.proof.schema import Schema
from fpqc.messages import InputError

_BLOCK_BYTES = 1 << 18
_spell = json.JSONEncoder(
    ensure_ascii=False,
    separators=(",", ":"),
    default=lambda data: {"base64": base64.b64encode(data).decode()},
).encode


def back_up(path: Path, progress: Callable[[int, int], None] = lambda *_steps: None) -> dict[str, Any]:
    """Returns the manifest's facts. `path` appears only once it is whole and on the disk."""
    _refuse_other_file(path)
    if not path.parent.is_dir():
        raise InputError("The folder %(folder)s does not exist.", folder=str(path.parent))
    handle, draft = tempfile.mkstemp(".partial", f"{path.name[:50]}.", path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            with container.Writer(file) as writer, stored.snapshot():
                facts = _write(writer, progress)
            file.flush()
            os.fsync(handle)
        Path(draft).replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        Path(draft).unlink(missing_ok=True)
    return facts


def _write(writer: container.Writer, progress: Callable[[int, int], None]) -> dict[str, Any]:
    schema = Schema()
    schema.refuse_unless_made()
    models = schema.own_models()
    tables: dict[str, dict[str, Any]] = {}
    for name, model in models.items():
        if absent := stored.absent_columns(model):
            raise InputError("The table %(table)s lacks %(columns)s.", table=name, columns=", ".join(absent))
    total, written = sum(model._base_manager.count() for model in models.values()), 0

    def counted(blocks: Iterator[bytes], table: dict[str, Any]) -> Iterator[bytes]:
        for block in blocks:
            progress(written + table["rows"], total)
            yield block

    for name, model in models.items():
        tables[name] = {"columns": [field.column for field in model._meta.concrete_fields], "rows": 0}
        writer.stream(table_file(name), counted(_blocks(model, tables[name]), tables[name]))
        written += tables[name]["rows"]
    number, head = history.chain_head()
    facts = {
        "made_at": timezone.now().isoformat(timespec="seconds"),
        "migrations": schema.applied,
        "head_number": number,
        "head": head,
        "keys": sorted(keys.trusted_keys()),
        "tables": tables,
    }
    writer.finish(container.BACKUP, facts)
    return facts


def _blocks(model: type[Model], table: dict[str, Any]) -> Iterator[bytes]:
    """A line of JSON for each row. A damaged value is copied as it is, since it is evidence."""
    kinds = [field.get_internal_type() for field in model._meta.concrete_fields]
    times = [place for place, kind in enumerate(kinds) if kind == "DateTimeField"]
    truths = [place for place, kind in enumerate(kinds) if kind == "BooleanField"]
    block = bytearray()
    for row in map(list, stored.rows(model)):
        for place in times:
            with suppress(ValueError, TypeError, OverflowError):
                row[place] = stored_time(row[place]).isoformat(timespec="microseconds")
        for place in truths:
            row[place] = {0: False, 1: True}.get(row[place], row[place])
        block += f"{_spell(row)}\n".encode()
        table["rows"] += 1
        if len(block) > _BLOCK_BYTES:
            yield bytes(block)
            block.clear()
    yield bytes(block)


def _refuse_other_file(path: Path) -> None:
    """An earlier backup of this site may be replaced. Anything else may be the database, the key or evidence."""
    if not path.exists() or (path.is_file() and not path.stat().st_size):
        return
    head = None
    with suppress(InputError, OSError), path.open("rb") as file, container.opened(file, path) as reader:
        if reader.manifest["format"] == container.BACKUP:
            head = {"number": int(reader.manifest["head_number"]), "hash": str(reader.manifest["head"])}
    if head is None:
        raise InputError("%(file)s exists and is not a backup. Give the name of a new file.", file=str(path))
    Schema().refuse_unless_made()
    if head["number"] and not Entry.objects.filter(**head).exists():
        raise InputError(
            "%(file)s holds history that this database lacks, so it may be another site's backup. Check "
            "DATABASE_URL and FPQC_DATA_DIR, or give the name of a new file.",
            file=str(path),
        )
