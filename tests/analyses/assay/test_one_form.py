"""A new method says what it is, and an assay is then one form."""

from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from analyses.models.laboratory import Product
from analyses.models.methods import MethodVersion
from analyses.models.standards import ReferenceLot, Substance
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing
from tests.support.everyday_lab import everyday_draft, sample
from tests.support.lab import form_values, formset_values

BASE = "/admin/analyses/methodversion/"
URL = f"{BASE}new-assay/"
TYPED = {"product": "Root", "amount": "0.1", "final_volume_ml": "50", "suitability_plates_low": "1000"}
FIRST = {"row-0-name": "P", "row-0-rt_min": "3.0", "row-0-low": "1.8"}
LOT = {"row-0-lot_number": "RS", "row-0-purity_percent": "96.8", "row-0-expires_on": "2999-01-01"}


def send(client, typed, page=None):
    context = (page or client.get(URL)).context
    return client.post(URL, form_values(context["form"]) | formset_values(context["rows"]) | typed)


def test_one_form_gives_a_method_that_can_be_approved(lab):
    known = editing.register(lab.analyst, Substance(name="p"))
    second = {"row-TOTAL_FORMS": 3, "row-1-name": "Q", "row-1-rt_min": "4.2", "total_low": "2.0"}
    windows = {"row-1-window_min": "0.3", "row-2-window_min": "0.3", "row-2-follows_standard": "on"}
    assert (
        send(lab.client(lab.analyst), TYPED | FIRST | LOT | second | windows | {"submit": "1"}).status_code
        == 302
    )
    version = MethodVersion.objects.get()
    assert (version.state, version.kinds, version.injections_per_batch) == ("submitted", ["assay"], 4)
    assert [str(limit) for limit in version.content_limits.all()] == ["P ≥ 1.8", "P + Q ≥ 2.0"]
    assert [row.plates_low for row in version.suitability_limits.all()] == [1000, None]
    assert (ReferenceLot.objects.get().substance, version.standards_rules.get().weighings) == (known, 2)
    methods.approve_method(lab.signing(lab.reviewer, version), version)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ({}, "at least one compound"),
        (FIRST | {"row-0-low": ""}, "Give a limit"),
        (FIRST | {"row-0-high": "1.0"}, "P: "),
        (FIRST | {"row-0-lot_number": "RS"}, "A reference lot needs this"),
        (FIRST | {"total_low": "2"}, "needs two compounds"),
        (FIRST | {"assay_unit": "mg/mL", "submit": "1"}, "mg/mL"),
    ],
)
def test_a_refused_form_names_the_cause_and_stores_nothing(lab, typed, cause):
    page = send(lab.client(lab.analyst), TYPED | typed)
    assert cause in str([page.context["form"].non_field_errors(), page.context["rows"].errors])
    assert page.context["form"]["product"].value() == "Root"
    assert (Product.objects.count(), Substance.objects.count()) == (0, 0)


def test_a_dropped_run_offers_its_peaks_and_keeps_what_was_typed(lab):
    client, file = lab.client(lab.analyst), lab.file("S", {254: sample("0.1", 2).trace("S", 0)})
    page = send(client, TYPED | FIRST | {"files": SimpleUploadedFile(*file)})
    assert page.context["times"] == ["1.50", "3.00", "4.20"]
    assert "280" in send(client, {"read": "1", "channel": "280"}, page).context["problem"]
    assert send(client, {}, page).status_code == 302
    assert MethodVersion.objects.get().amount == Decimal("0.1")


def test_the_kind_decides_the_next_form_and_the_settings_on_it(lab):
    client, product = lab.client(lab.analyst), editing.register(lab.analyst, Product(name="Herb"))
    assert client.post(f"{BASE}new/", {"kinds": "assay"}).url == URL
    url = client.post(f"{BASE}new/", {"kinds": ["assay", "characteristic"]}).url
    form = client.get(url).context["adminform"].form
    assert "grade_scale" not in form.fields
    typed = form_values(form) | {"product": product.pk, "inhibited_min": ""}
    assert client.post(url, typed).status_code == 302
    assert MethodVersion.objects.get().kinds == ["assay", "characteristic"]


def test_pages_show_only_what_applies_and_all_for_a_method_that_never_said(lab):
    client, assay = lab.client(lab.analyst), everyday_draft(lab)
    pages = (client.get(version.get_absolute_url()).text for version in (assay, lab.draft("Herb")))
    texts = [page.partition('id="content"')[2] for page in pages]  # without the menu
    for foreign in ("Reference fingerprint", "/specification/", "/characteristic/", "Largest drift", "Sm ≥"):
        assert [foreign in text for text in texts] == [False, True], foreign
    steps = [step.title for step, _links in client.get(assay.get_absolute_url()).context["steps"]]
    assert steps == ["Conditions", "Compounds", "Content limits", "System suitability", "Evidence"]
