import pytest
from django.db import transaction

from analyses.demo import laboratory


@pytest.fixture(scope="module")
def demo(django_db_setup, django_db_blocker, tmp_path_factory):
    """The whole demo laboratory, made once and rolled back afterwards."""
    block = transaction.atomic()
    block._from_testcase = True  # as Django's own test transactions, inside which a signature may be made
    with django_db_blocker.unblock(), block:
        laboratory.build(tmp_path_factory.mktemp("files"), lambda text: None)
        yield
        transaction.set_rollback(True)


@pytest.fixture(autouse=True)
def _no_copies_of_contexts(monkeypatch):
    """The test client would copy the context of every widget, which these tests never read."""
    monkeypatch.setattr("django.test.client.store_rendered_templates", lambda *_arguments, **_details: None)
