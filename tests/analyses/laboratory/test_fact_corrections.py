import io
from decimal import Decimal

import pytest

from analyses.models.fact_corrections import FactCorrection
from analyses.models.laboratory import Product
from analyses.services.jobs import queue as jobs
from analyses.services.oversight import archives, fact_corrections
from analyses.services.verdicts.independence import own_changes
from fpqc.audit import editing, history
from fpqc.audit.actors import CONSOLE
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from tests.proof.tampering import verify
from tests.support.assay_lab import Root, contents


@pytest.mark.slow
def test_a_purity_is_corrected_after_a_release_which_keeps_what_was_signed(lab):
    root = Root(lab).with_assay([("M", "3.0", None)]).approved()
    made = {"released": 3.2, "reviewed": 4, "open": 3.2, "failed": 1}
    released, reviewed, waiting, failed = (root.verdict(lot=lot, M=m).batch for lot, m in made.items())
    lab.release(released)
    lab.review(reviewed)
    lot, both = root.lots["M"], lab.account("both", Role.ANALYST, Role.REVIEWER)
    pdf = bytes(released.certificates.get().pdf)
    with pytest.raises(Refusal, match="locked"):
        editing.amend(lab.analyst, lot, {"purity_percent": "88.2"}, "Misread")
    with pytest.raises(Refusal, match="Purity"):
        fact_corrections.propose(both, lot, "purity_percent", Decimal(882), "Misread")
    correction = fact_corrections.propose(both, lot, "purity_percent", Decimal("88.2"), "Misread")
    assert lot.reread().purity_percent == 98
    with pytest.raises(Refusal, match="someone else must sign"):
        fact_corrections.sign_correction(lab.signing(both, correction), correction)
    fact_corrections.sign_correction(lab.signing(lab.reviewer, correction), correction)
    jobs.run_waiting()

    # 88.2 is nine tenths of 98.0.
    assert (reviewed.reread().state, contents(reviewed.verdicts.last())["M"]) == (
        "in_test",
        pytest.approx(3.6, rel=0.003),
    )
    assert (lab.outcome(waiting), failed.verdicts.count()) == ("fail", 2)
    assert (released.reread().state, released.verdicts.count()) == ("released", 1)
    assert bytes(released.certificates.get().pdf) == pdf
    (would,) = correction.reread().results
    assert (would["outcome"], would["checks"][0]["reported"]) == ("fail", "2.9")
    for record in (correction, released):
        assert "3.2 → <strong>2.9</strong>" in lab.client(lab.auditor).get(record.get_absolute_url()).text
    assert own_changes(both, reviewed)
    lab.release(reviewed)
    assert verify("--recompute") == []
    archives.write_archive(lab.auditor, released, io.BytesIO())


def test_a_products_name_is_corrected_on_its_page_and_only_with_a_signature(lab):
    batch, client = lab.batch(), lab.client(lab.analyst)
    lab.release(batch)
    editing.register(lab.analyst, Product(name="Taken"))
    url = f"{batch.product.get_absolute_url()}correct/"
    assert "registered already" in client.post(url, {"name": "taken", "reason": "x"}).text
    assert "exactly one value" in client.post(url, {"name": "Herb", "reason": "x"}).text
    proposed = client.post(url, {"name": "<b>Herb</b> root", "reason": "The pharmacopoeia's name"}).url
    lab.sign_on_page(lab.reviewer, f"{proposed}sign/")
    assert (batch.product.reread().name, FactCorrection.objects.get().state) == ("<b>Herb</b> root", "made")
    assert "<del>Herb</del> → <strong>&lt;b&gt;Herb" in client.get(batch.get_absolute_url()).text
    assert verify() == []
    history.change(
        CONSOLE, editing.AMEND, batch.product, {"name": "Unsigned"}, "x", is_signed_correction=True
    )
    assert ["changed after it was signed" in one for one in verify()] == [True]
