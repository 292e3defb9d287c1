import shutil

import pytest
from django.db import transaction
from django.test import override_settings

from fpqc.audit.proof import container, restore
from tests.support.servers import installation


@pytest.fixture(scope="module")
def demo(django_db_setup, django_db_blocker, demo_folder, tmp_path_factory):
    """The whole demo laboratory, copied into the tests' database and rolled back afterwards."""
    folder = tmp_path_factory.mktemp("demo")
    with installation(folder, DATABASE_URL=None, REDIS_URL=None) as site:
        shutil.copytree(demo_folder, site.data_dir)
        site.run("backup", backup := folder / "demo.zip", check=True)
    block = transaction.atomic()
    block._from_testcase = True  # as Django's own test transactions, inside which a signature may be made
    with django_db_blocker.unblock(), block, override_settings(FPQC_KEY_DIR=site.data_dir / "keys"):
        with backup.open("rb") as file, container.opened(file, backup) as reader:
            restore.fill_tables(reader, lambda *_steps: None)
        yield
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def _no_copies_of_contexts(monkeypatch):
    """The test client would copy the context of every widget, which these tests never read."""
    monkeypatch.setattr("django.test.client.store_rendered_templates", lambda *_arguments, **_details: None)
