import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.support import empty_database
from tests.support.servers import installation
from tests.system.faults.own_servers import PostgreSQL, Redis
from tests.system.faults.sites import Site

_ON_ITS_OWN = {
    "DATABASE_URL": None,
    "REDIS_URL": None,
    "FPQC_LANGUAGE": "en",
    "OPENBLAS_NUM_THREADS": "1",
    "DJANGO_SETTINGS_MODULE": "tests.support.durable_settings",
}


@pytest.fixture(scope="session", autouse=True)
def _posix():
    if os.name != "posix":
        pytest.skip("The faults are brought about with POSIX signals.")


@pytest.fixture(scope="session")
def postgresql():
    server = PostgreSQL()
    server.start()
    yield server
    server.stop()
    shutil.rmtree(server.folder)


@pytest.fixture(scope="session")
def broker(tmp_path_factory):
    server = Redis(tmp_path_factory.mktemp("redis"))
    server.start()
    yield server
    server.stop()


@pytest.fixture(scope="session")
def prepared_embedded(made_once, request):
    def make(place):
        kept_in = request.config.cache.mkdir("databases")
        with empty_database.migrated_installation(place, kept_in, **_ON_ITS_OWN) as installed:
            _prepare(installed, place)

    return made_once("embedded", make) / "data"


@pytest.fixture(scope="session")
def prepared_server(made_once, postgresql):
    def make(place):
        with installation(place, **_ON_ITS_OWN | {"DATABASE_URL": postgresql.url}) as installed:
            _prepare(installed, place)
            postgresql.run("pg_dump", "--file", place / "dump.sql", installed.environment["DATABASE_URL"])

    place = made_once("server", make)
    # Every new database starts as a copy of template1.
    template = postgresql.url.removesuffix("postgres") + "template1"
    postgresql.run("psql", "--no-psqlrc", "--set=ON_ERROR_STOP=1", "--file", place / "dump.sql", template)
    return place / "data"


@pytest.fixture
def new_site(request, tmp_path):
    """Makes a site, "embedded" or "server", with an approved method and runs. Nothing is started yet."""

    def make(way, silence_seconds=120, **variables):
        if way == "server":
            servers = {"DATABASE_URL": "postgresql", "REDIS_URL": "broker"}
            variables |= {name: request.getfixturevalue(server).url for name, server in servers.items()}
        prepared = request.getfixturevalue(f"prepared_{way}")
        variables["PYTHONPATH"] = str(Path(__file__).with_name("bad_reader"))
        variables["FPQC_JOB_SILENCE_SECONDS"] = str(silence_seconds)
        installed = stack.enter_context(installation(tmp_path, **_ON_ITS_OWN | variables))
        shutil.copytree(prepared, installed.data_dir, ignore=shutil.ignore_patterns("logs"))
        return stack.enter_context(Site(installed))

    with ExitStack() as stack:
        yield make


def _prepare(installed, place):
    assert installed.start("-m", "tests.system.faults.prepare").wait() == 0, installed.log.read_text()
    installed.data_dir.rename(place / "data")
