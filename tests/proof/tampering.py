"""What someone who owns the database can do, and what verification then says."""

import hashlib
import io
import json
import zipfile
from contextlib import contextmanager, suppress

from django.core.management import CommandError, call_command
from django.db import connection

from fpqc.audit import triggers


@contextmanager
def behind_its_back():
    """The triggers are removed, and put back afterward."""
    connection.check_constraints()
    triggers.drop()
    with connection.cursor() as cursor:
        yield cursor
    triggers.install()


def verify(*arguments):
    """The findings of the command as lines, which fails exactly when there are any."""
    out, failed = io.StringIO(), True
    with suppress(CommandError):
        call_command("verify", "--json", *arguments, stdout=out, stderr=io.StringIO())
        failed = False
    findings = json.loads(out.getvalue())["findings"]
    assert failed == bool(findings)
    return [f"{one['label']} [{one['record']}] {one['cause']}" for one in findings]


def names(findings, record, cause=""):
    return any(f"{record} [{record.record_key}]" in line and cause in line for line in findings)


def members(path):
    with zipfile.ZipFile(path) as opened:
        return {name: opened.read(name) for name in opened.namelist()}


def zip_of(path, files):
    with zipfile.ZipFile(path, "w") as written:
        for name, content in files.items():
            written.writestr(name, content)
    return path


def with_fresh_digests(files):
    """As a careful forger would leave a manifest."""
    manifest = json.loads(files["manifest.json"])
    manifest["files"] = {name: hashlib.sha256(files[name]).hexdigest() for name in manifest["files"]}
    return {**files, "manifest.json": json.dumps(manifest).encode()}
