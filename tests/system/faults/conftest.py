import os
import shutil
from contextlib import ExitStack
from pathlib import Path

import pytest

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
def prepared_embedded(tmp_path_factory):
    return _prepare(tmp_path_factory)


@pytest.fixture(scope="session")
def prepared_server(tmp_path_factory, postgresql):
    # Every new database starts as a copy of template1.
    return _prepare(tmp_path_factory, DATABASE_URL=postgresql.url.removesuffix("postgres") + "template1")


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


def _prepare(tmp_path_factory, **variables):
    with installation(tmp_path_factory.mktemp("prepared"), **_ON_ITS_OWN) as installed:
        installed.environment |= variables
        assert installed.start("-m", "tests.system.faults.prepare").wait() == 0, installed.log.read_text()
        return installed.data_dir
