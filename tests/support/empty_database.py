"""A migrated database without records, which is kept between runs for as long as the migrations stay the same."""

import hashlib
import os
import shutil
from contextlib import contextmanager

from fpqc.runtime.file_locks import locked
from tests.support.servers import ROOT, installation, on_server

_MADE_FROM = (
    "analyses/migrations/0*.py",
    "fpqc/audit/migrations/0*.py",
    "fpqc/audit/triggers.py",
    "fpqc/audit/text_search.py",
    "requirements.txt",
)


@contextmanager
def migrated_installation(folder, kept_in, **variables):
    """An `installation` that is spared the seconds that making its tables takes."""
    server = variables.get("DATABASE_URL", os.environ.get("DATABASE_URL"))
    template = server and postgresql_template(kept_in, server)
    with installation(folder, template, **variables) as site:
        site.data_dir.mkdir(mode=0o700)
        if not server:
            shutil.copy(sqlite_file(kept_in), site.data_dir / "fpqc.sqlite3")
        yield site


def sqlite_file(folder):
    kept = folder / _digest()
    with locked(folder / "lock"):
        if not kept.exists():
            with installation(folder, DATABASE_URL=None, REDIS_URL=None) as site:
                site.run("migrate", check=True)
            (site.data_dir / "fpqc.sqlite3").replace(kept)
            shutil.rmtree(site.data_dir)
    return kept


def postgresql_template(folder, server):
    """Its name. Each checkout keeps one on the server."""
    prefix = f"fpqc_template_{hashlib.sha256(bytes(ROOT)).hexdigest()[:8]}_"
    name = prefix + _digest()
    with locked(folder / "lock"):
        kept = on_server(server, f"SELECT datname FROM pg_database WHERE starts_with(datname, '{prefix}')")
        if (name,) not in kept:
            for (outdated,) in kept:
                on_server(server, f"DROP DATABASE {outdated}")
            with installation(folder) as site:
                site.run("migrate", check=True)
                on_server(server, f"CREATE DATABASE {name} TEMPLATE {site.data_dir.name}")
            shutil.rmtree(site.data_dir)
    return name


def _digest():
    paths = sorted(path for pattern in _MADE_FROM for path in ROOT.glob(pattern))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).hexdigest()[:24]
