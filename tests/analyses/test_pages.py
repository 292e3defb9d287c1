"""The stock forms, as they are wired to the services."""

import pytest

from analyses.models.laboratory import Product
from fpqc.audit import editing
from fpqc.audit.models import Entry
from tests.support.lab import form_values


@pytest.fixture
def form(lab):
    product = editing.register(lab.analyst, Product(name="Herb"))
    client, url = lab.client(lab.analyst), f"{product.get_absolute_url()}change/"
    typed = form_values(client.get(url).context["adminform"].form)
    return product, lambda **values: client.post(url, typed | values)


def test_an_edit_needs_a_reason_and_is_history(form):
    product, post = form
    assert post(name="Root").status_code == 200
    assert post(name="Root", reason="The monograph's name").url == product.get_absolute_url()
    assert Entry.objects.first().new == {"name": "Root"}


def test_a_stale_edit_is_refused_and_keeps_what_was_typed(lab, form):
    product, post = form
    editing.amend(lab.analyst, product, {"code": "H1"}, "From the register")
    text = post(name="Root", reason="Renamed").text
    assert "Someone changed this record" in text
    assert 'value="Root"' in text
    assert product.reread().name == "Herb"


def test_a_taken_name_is_refused_on_the_form(lab, form):
    response = lab.client(lab.analyst).post("/admin/analyses/product/add/", {"name": "Herb"})
    assert "This is registered already, as Herb." in response.text


def test_users_text_stays_text(lab):
    batch = lab.batch("<img src=x>")
    client = lab.client(lab.auditor)
    for url in (
        batch.get_absolute_url(),
        f"{batch.get_absolute_url()}history/",
        "/admin/analyses/batch/",
        "/admin/",
    ):
        text = client.get(url).text
        assert "<img src=x>" not in text
        assert "&lt;img src=x&gt;" in text
