"""Rows are checked before the writer's lock is taken, and written together."""

import pytest

from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.services.laboratory import bulk_import
from analyses.services.oversight.verification import verify_site
from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.formats import ReadOptions


@pytest.fixture
def product(lab):
    return editing.register(lab.analyst, Product(name="栀子"))


def import_lots(lab, lots):
    table = "品名,批号,产地\n" + "".join(f"栀子,{lot},江西\n" for lot in lots)
    return bulk_import.import_table(lab.analyst, Batch, table.encode(), ReadOptions())


def test_many_rows_take_few_queries_and_each_has_its_history(lab, product, django_assert_max_num_queries):
    with django_assert_max_num_queries(50):
        assert import_lots(lab, [f"L{n}" for n in range(600)]) == 600
    (entry,) = history.entries_of([Batch.objects.get(lot_number="L599")])
    assert (entry.record_label, entry.user, entry.new["origin"]) == ("栀子 L599", lab.analyst, "江西")
    assert not verify_site(None).findings


@pytest.mark.parametrize(("origin", "new"), [("江西", 1), ("湖南", None)])
def test_a_lot_that_is_registered_during_the_check_is_not_made_twice(lab, product, monkeypatch, origin, new):
    check = bulk_import._new_lines

    def check_and_be_overtaken(*arguments):
        monkeypatch.setattr(bulk_import, "_new_lines", check)
        lines = check(*arguments)
        editing.register(lab.analyst, Batch(product=product, lot_number="A-1", origin=origin))
        return lines

    monkeypatch.setattr(bulk_import, "_new_lines", check_and_be_overtaken)
    if new:
        assert import_lots(lab, ["A-1", "A-2"]) == new
    else:
        with pytest.raises(Refusal):
            import_lots(lab, ["A-1", "A-2"])
    assert Batch.objects.count() == 1 + (new or 0)


def test_a_lot_number_that_cannot_be_seen_is_refused(lab, product):
    with pytest.raises(Refusal):
        import_lots(lab, ["A-1", "\u2800"])
    assert not Batch.objects.exists()
