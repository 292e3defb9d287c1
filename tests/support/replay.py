"""Set-up that many tests share is done once, and its rows are then copied into each test's transaction.

A step is replayed only onto the very rows that it started from, so a test finds what doing it again would have left.
FPQC_TEST_REPLAY=0 does every step afresh.
"""

import hashlib
import io
import pickle
import time
from functools import cache, wraps

from django.apps import apps
from django.db import connection
from django.utils import timezone, translation

from fpqc.audit.models import Record

_KEPT_SECONDS = 120  # so that what was "just done" still looks it
_kept = {}
_kept_since = time.monotonic()


def forget_if_old():
    """Between tests."""
    global _kept_since
    if time.monotonic() > _kept_since + _KEPT_SECONDS:
        _kept.clear()
        _kept_since = time.monotonic()


def replayed(step):
    """For a function of a lab and of plain values. It may write rows and set the lab's attributes, and nothing else."""

    @wraps(step)
    def replay(lab, *arguments, **options):
        if not lab.replays:
            return step(lab, *arguments, **options)
        before, attributes = _rows(), dict(vars(lab))
        given = [
            *arguments,
            *options.values(),
            *(value for name, value in attributes.items() if name != "files"),
        ]
        situation = (
            list(options),
            list(map(_plain, given)),
            translation.get_language(),
            timezone.localdate(),
        )
        key = step, hashlib.sha256(repr((situation, before)).encode()).digest()
        if key in _kept:
            after, made = _kept[key]
            _write(before, after)
            loader = pickle.Unpickler(io.BytesIO(made))
            loader.persistent_load = lambda _id: lab
            result, changed = loader.load()
            vars(lab).update(changed)
            return result
        result = step(lab, *arguments, **options)
        changed = {name: value for name, value in vars(lab).items() if value is not attributes.get(name)}
        _kept[key] = _rows(), _pickled((result, changed), lab)
        return result

    return replay


def _pickled(value, lab):
    """What holds the lab will hold the next test's."""

    class Pickler(pickle.Pickler):
        def persistent_id(self, one):
            return "lab" if one is lab else None

    Pickler(file := io.BytesIO()).dump(value)
    return file.getvalue()


def _plain(value):
    return (value.record_key, value.snapshot()) if isinstance(value, Record) else value


@cache
def _tables():
    """The columns of each, with its key first."""
    own = (model._meta for name in ("analyses", "audit") for model in apps.get_app_config(name).get_models())
    return {
        one.db_table: [f'"{field.column}"' for field in dict.fromkeys([one.pk, *one.concrete_fields])]
        for one in own
    }


def _rows():
    found = {}
    with connection.cursor() as cursor:
        cursor.execute("SELECT " + ", ".join(f"EXISTS (SELECT 1 FROM {table})" for table in _tables()))
        for (table, columns), has_rows in zip(_tables().items(), cursor.fetchone(), strict=True):
            if has_rows:
                cursor.execute(f"SELECT {', '.join(columns)} FROM {table} ORDER BY 1")
                found[table] = {row[0]: row for row in cursor.fetchall()}
    return found


def _write(before, after):
    with connection.cursor() as cursor:
        for table, rows in after.items():
            columns, old = _tables()[table], before.get(table, {})
            names, places = ", ".join(columns), ", ".join(["%s"] * len(columns))
            for key, row in old.items():
                if rows[key] != row:
                    cursor.execute(
                        f"UPDATE {table} SET ({names}) = ({places}) WHERE {columns[0]} = %s",
                        [*rows[key], key],
                    )
            if new := [row for key, row in rows.items() if key not in old]:
                cursor.executemany(f"INSERT INTO {table} ({names}) VALUES ({places})", new)
                if connection.vendor == "postgresql" and columns[0] == '"id"':
                    # No rollback puts a counter back, but a restore in another test may have.
                    counter = f"pg_get_serial_sequence('{table}', 'id')"
                    cursor.execute(f"SELECT setval({counter}, greatest(nextval({counter}), %s))", [max(rows)])
