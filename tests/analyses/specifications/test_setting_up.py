"""A specification, from its draft on the pages to its approval and revision."""

from decimal import Decimal

import pytest

from analyses.models.laboratory import Product
from analyses.models.specifications import Specification, SpecificationItem
from analyses.services.batches.typed_results import Typed
from analyses.services.methods import differences
from analyses.services.specifications import gaps, lifecycle
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from tests.support.assay_lab import Root
from tests.support.lab import form_values, formset_values
from tests.support.specified_lab import ASH, DESCRIPTION, EXTRACTIVES, LEAD, WATER, Specified

ADD = "/admin/analyses/specification/add/"


def start(client, product, **typed):
    response = client.post(
        ADD, {"product": product.pk, "basis": "Monograph", "rounding": "half_even", **typed}
    )
    return Specification.objects.first() if response.status_code == 302 else response


def submit_item(client, url, **typed):
    page = client.get(url).context
    values = form_values(page["form"]) | (formset_values(page["rows"]) if page["rows"] else {})
    return client.post(url, values | typed)


def add_item(client, specification, start, **typed):
    return submit_item(client, f"{specification.get_absolute_url()}add-item/?start={start}", **typed)


@pytest.mark.parametrize("language", ["en", "zh-hans"])
def test_the_templates_give_the_values_of_the_general_chapters(lab, language):
    root = Specified(lab, approve=False)
    client = lab.client(lab.analyst)
    client.defaults["HTTP_ACCEPT_LANGUAGE"] = language
    for key, limit in {
        "water": {"high": "13.0"},
        "ash": {"high": "5.0"},
        "extractives": {"low": "15.0"},
    }.items():
        assert add_item(client, root.specification, key, **limit).status_code == 302
    toluene = {"name": "Toluene", "high": "13.0", "is_water": ""}
    assert add_item(client, root.specification, "toluene", **toluene).status_code == 302
    root.approve(root.specification)
    batch = root.lot()
    water, ash, by_toluene, extractives = root.specification.listed_items()
    assert (water.name, water.name_english) == (("Water", "") if language == "en" else ("水分", "Water"))

    def reported(item, *readings):
        one = {m.name: list(map(Decimal, r.split())) for m, r in zip(item.measured, readings, strict=True)}
        return root.enter(batch, item.name, Typed([one, one], balance=root.balance)).checks[0]["reported"]

    assert reported(water, "30.0000", "2.0000", "31.8030 31.8000") == "10.0"
    assert reported(ash, "25.0000", "3.0000", "25.1262 25.1260") == "4.2"
    assert reported(by_toluene, "20.00", "1.70") == "8.5"
    assert reported(extractives, "40.0000", "2.0000", "40.1500") == "16.7"


def test_a_draft_starts_with_the_methods_in_force_and_a_copy_finds_its_own(lab):
    assay = Root(lab).with_reference().with_assay(limits=(("M", "3.0", None), ("AB", "1.0", None))).approved()
    client = lab.client(lab.analyst)
    first = start(client, assay.version.method.product)
    assert [(one.section, one.name, one.unit) for one in first.listed_items()] == [
        ("fingerprint", "Fingerprint", ""),
        ("assay", "M", "mg/g"),
        ("assay", "A + B", "mg/g"),
    ]
    add_item(client, first, "description", requirement="A <b>brown</b> root.")
    assert "A &lt;b&gt;brown" in client.get(first.get_absolute_url()).text
    assert "Revise it instead" in start(client, first.product).text
    large = start(client, first.product, strength="Large", copy_of=first.pk)
    assert [one.name for one in large.listed_items()] == ["Description", "Fingerprint", "M", "A + B"]
    assert "Revise it instead" in start(client, first.product, strength="ＬＡＲＧＥ ").text
    other = start(client, editing.register(lab.analyst, Product(name="Other")), copy_of=first.pk)
    assert [one.name for one in other.listed_items()] == ["Description"]


@pytest.mark.parametrize(
    ("kind", "typed", "cause"),
    [
        ("formula", {"formula": "2 × New"}, "A formula refers to itself: New."),
        ("formula", {"formula": "2 × Led"}, "“Led” is neither a number nor one of these names"),
        ("formula", {"formula": "2 × Description"}, "is not one number"),
        ("formula", {"formula": "1 / (Lead − Lead)"}, "divides by zero"),
        ("number", {"name": "ＬＥＡＤ"}, "Another item has this name."),
        ("number", {"low": "5", "high": "2"}, "is above the upper bound"),
        ("number", {"high": "5", "internal_high": "6"}, "must lie within the legal one"),
        ("number", {"high": "5", "decided_by": "internal"}, "none is given"),
        ("number", {"determinations": 2}, "how well the determinations must agree"),
        ("water", {}, "water already"),
        ("ash", {}, "Give a limit"),
        ("ash", {"internal_high": "4"}, "Give a limit"),
        ("ash", {"high": "4", "decided_by": "nothing"}, "always decides"),
        ("ash", {"row-0-name": "Lead", "formula": "Lead / sample"}, "a name that no other"),
        ("ash", {"row-1-unit": "mg"}, "weighed in g"),
        ("ash", {"row-2-constant_mg": "-1"}, "above zero"),
        ("weighings", {"formula": "Lead"}, "Name what is weighed"),
    ],
)
def test_a_faulty_item_is_refused_with_its_cause_and_what_was_typed(lab, kind, typed, cause):
    draft = Specified(lab, DESCRIPTION, WATER, LEAD, approve=False).specification
    response = add_item(
        lab.client(lab.analyst), draft, kind, **{"name": "New", "name_english": "Kept", **typed}
    )
    assert cause in response.text
    assert 'value="Kept"' in response.text
    assert len(draft.listed_items()) == 3


def test_what_only_the_whole_shows_stops_the_submission(lab):
    a, b = (
        {"name": n, "section": "tests", "kind": "formula", "formula": f, "high": "1"} for n, f in ("AB", "BA")
    )
    draft = Specified(lab, a, b, approve=False).specification
    assert gaps.gaps(draft) == ["A formula refers to itself: A → B → A."]
    editing.void(lab.analyst, draft.items.get(name="B"), "Not needed")
    with pytest.raises(Refusal, match="A: In the formula, “B” is neither"):
        lifecycle.submit_specification(lab.analyst, draft)
    method = lab.draft("Root").method
    item = {"name": "M", "section": "assay", "kind": "method", "method": method}
    unapproved = Specified(lab, item, product=method.product, strength="2", approve=False)
    assert "has no version in force" in gaps.gaps(unapproved.specification)[0]
    toothless = Specified(
        lab,
        LEAD | {"high": None, "decided_by": "nothing"},
        product=method.product,
        strength="3",
        approve=False,
    )
    assert gaps.gaps(toothless.specification) == ["No item has a limit, so no lot could fail."]


def test_the_approver_is_told_of_a_method_that_is_left_out_and_approval_locks_it(lab):
    draft = Specified(lab, ASH, product=lab.version.method.product, approve=False).specification
    lifecycle.submit_specification(lab.analyst, draft)
    url = f"{draft.get_absolute_url()}approve/"
    assert "no item names it" in lab.client(lab.reviewer).get(url).text
    assert lab.sign_on_page(lab.reviewer, url).status_code == 302
    with pytest.raises(Refusal, match="locked"):
        editing.amend(lab.analyst, draft.items.get(), {"high": Decimal(9)}, "Looser")
    with pytest.raises(Refusal, match="locked"):
        editing.register(lab.analyst, SpecificationItem(specification=draft, **LEAD))


def test_a_revision_shows_what_changed_and_replaces_the_version_in_force(lab):
    root = Specified(lab, DESCRIPTION, WATER, ASH, EXTRACTIVES)
    first, client = root.specification, lab.client(lab.analyst)
    second = lifecycle.revise_specification(lab.analyst, first, "New edition")
    assert differences.of_specifications(first, second) == []
    edit = f"{second.items.get(name='Ash').get_absolute_url()}edit/"
    assert submit_item(client, edit, high="4.5", reason="New edition").status_code == 302
    client.post(f"{second.items.get(name='Description').get_absolute_url()}remove/", {"reason": "Dropped"})
    changed, removed = differences.of_specifications(first, second)
    assert [(one.field, one.old, one.new) for one in changed.changes] == [("At most", "5.0", "4.5")]
    assert (removed.kind, removed.name) == ("removed", "Description")
    assert "4.5" in client.get(second.get_absolute_url()).text
    root.approve(second)
    assert (first.reread().state, second.reread().state) == ("retired", "approved")
