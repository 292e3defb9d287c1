import json
import os
import shutil
import time
from dataclasses import dataclass
from pathlib import Path

import pytest
from django.utils import translation
from hypothesis import settings

from fpqc.audit import triggers
from fpqc.cli import main
from tests.support.lab import Lab
from tests.support.servers import installation

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """The slow ones first, so that the workers end together; and before all, the demo that others wait for."""
    slow = ["faults", "routes", "browser", "proof"]

    def place(item):
        folder = item.path.parent.name
        return item.path.name != "test_demo.py", slow.index(folder) if folder in slow else len(slow)

    items.sort(key=place)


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


@pytest.fixture
def lab(db, tmp_path):
    return Lab(tmp_path)


@pytest.fixture
def committing_lab(transactional_db, tmp_path):
    """For tests with real commits, such as those with several threads."""
    yield Lab(tmp_path)
    triggers.drop()  # they would refuse the flush that follows, which puts them back


@pytest.fixture
def site(tmp_path):
    with installation(tmp_path) as installed:
        yield installed


@pytest.fixture(scope="session")
def demo_folder(tmp_path_factory, worker_id):
    """The demo's data folder, to be copied. The first worker that needs it makes it for all.

    FPQC_TEST_CACHE names a folder in which it is kept for the next run on the same code.
    """
    base = tmp_path_factory.getbasetemp()
    base = Path(os.environ.get("FPQC_TEST_CACHE") or (base if worker_id == "master" else base.parent))
    place = base / "shared-demo"
    try:
        place.mkdir()
    except FileExistsError:
        while not (place / "ended").exists():
            time.sleep(0.2)
    else:
        try:
            with installation(place, DATABASE_URL=None, REDIS_URL=None) as site:
                site.run("demo", "--no-serve", check=True)
            site.data_dir.rename(place / "data")
        finally:
            (place / "ended").touch()
    return place / "data"


@pytest.fixture
def demo_site(demo_folder, tmp_path):
    with installation(tmp_path, DATABASE_URL=None, REDIS_URL=None) as installed:
        shutil.copytree(demo_folder, installed.data_dir)
        yield installed
