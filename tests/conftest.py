import inspect
import json
import os
import shutil
from dataclasses import dataclass
from pathlib import Path

import pytest
from django.db import connection
from django.utils import translation
from hypothesis import settings

from fpqc.audit import triggers
from fpqc.cli import main
from fpqc.runtime.file_locks import locked
from tests.support import empty_database, replay
from tests.support.lab import Lab
from tests.support.servers import installation, on_server

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


# Folders, by the mark that their tests get.
MARKS = {"faults": "faults", "browser": "browser", "routes": "slow"}
OWN_PROCESSES = {"site", "migrated_site", "demo_folder", "embedded"}
# A test with one of these does all of its set-up itself.
ALTER_OR_WATCH = {"monkeypatch", "settings", "caplog", "django_capture_on_commit_callbacks"}


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="leave out the browser, fault and other slow tests")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    """The slow ones first, so that the workers end together; and before all, the demo that others wait for."""
    for item in items:
        if mark := MARKS.get(item.path.parent.name) or (OWN_PROCESSES & set(item.fixturenames) and "slow"):
            item.add_marker(mark)
    slow = {item: [m for m in ("faults", "browser", "slow") if item.get_closest_marker(m)] for item in items}
    if config.getoption("quick"):
        config.hook.pytest_deselected(items=[item for item in items if slow[item]])
        items[:] = [item for item in items if not slow[item]]
    slow_files = {item.path: slow[item] for item in items if slow[item]}
    items.sort(key=lambda item: (item.path.name != "test_demo.py", slow_files.get(item.path, ["~"])))


@dataclass
class CommandResult:
    status: int
    out: str
    err: str

    @property
    def json_lines(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture(autouse=True)
def _in_english():
    translation.deactivate()  # a test client's request leaves its language active


@pytest.fixture
def fpqc(capsys):
    """Runs the command line in this process."""

    def run(*arguments):
        status = main([str(argument) for argument in arguments])
        return CommandResult(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def _empty_database(request):
    """A file, or on PostgreSQL the name of a template."""
    folder = request.config.cache.mkdir("databases")
    if connection.vendor == "sqlite":
        return empty_database.sqlite_file(folder)
    return empty_database.postgresql_template(folder, os.environ["DATABASE_URL"])


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_modify_db_settings, _empty_database):
    """Django finds the tests' database made already."""
    name = connection.settings_dict["TEST"]["NAME"]
    if connection.vendor == "sqlite":
        shutil.copy(_empty_database, name)
        yield True
    else:
        server = os.environ["DATABASE_URL"]
        on_server(server, f"CREATE DATABASE {name} TEMPLATE {_empty_database}")
        yield True
        on_server(server, f"DROP DATABASE {name} WITH (FORCE)")


@pytest.fixture
def lab(db, tmp_path, request):
    replay.forget_if_old()
    # pytest-django itself asks for `monkeypatch` in every test.
    asked = {*inspect.signature(request.function).parameters, *set(request.fixturenames) - {"monkeypatch"}}
    is_plain = not ALTER_OR_WATCH & asked
    return Lab(tmp_path, replays=is_plain and os.environ.get("FPQC_TEST_REPLAY") != "0")


@pytest.fixture
def committing_lab(transactional_db, tmp_path):
    """For tests with real commits, such as those with several threads."""
    yield Lab(tmp_path)
    triggers.drop()  # they would refuse the flush that follows, which puts them back


@pytest.fixture
def site(tmp_path):
    with installation(tmp_path) as installed:
        yield installed


@pytest.fixture
def migrated_site(request, tmp_path):
    with empty_database.migrated_installation(tmp_path, request.config.cache.mkdir("databases")) as installed:
        yield installed


@pytest.fixture(scope="session")
def made_once(tmp_path_factory, worker_id):
    """Gives the folder that `make` fills, to be copied. The first worker that needs it makes it for all.

    FPQC_TEST_CACHE names a folder in which these are kept for the next run on the same code.
    """
    base = tmp_path_factory.getbasetemp()
    base = Path(os.environ.get("FPQC_TEST_CACHE") or (base if worker_id == "master" else base.parent))

    def folder(name, make):
        place = base / f"shared-{name}"
        with locked(base / f"{name}.lock"):
            if not (place / "ended").exists():
                shutil.rmtree(place, ignore_errors=True)
                place.mkdir()
                make(place)
                (place / "ended").touch()
        return place

    return folder


@pytest.fixture(scope="session")
def demo_folder(made_once):
    def make(place):
        with installation(place, DATABASE_URL=None, REDIS_URL=None) as site:
            site.run("demo", "--no-serve", check=True)
        site.data_dir.rename(place / "data")

    return made_once("demo", make) / "data"


@pytest.fixture
def demo_site(demo_folder, tmp_path):
    with installation(tmp_path, DATABASE_URL=None, REDIS_URL=None) as installed:
        shutil.copytree(demo_folder, installed.data_dir)
        yield installed
