"""The studies and the solutions that an assay rests on."""

from datetime import timedelta
from decimal import Decimal

import pytest

from analyses.features.assay.studies import factors
from analyses.features.assay.studies.models import FactorStudy
from analyses.models.standards import StandardSolution
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.jobs import queue as jobs
from analyses.services.laboratory import equipment
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from tests.support.assay_lab import Root, said


def study(lab, factor, user=None):
    """A's response is `factor` times M's."""
    rows = [
        f"{name},{ng},{k * ng}"
        for name, k in (("M", 1.5), ("A", 1.5 * factor))
        for ng in range(50, 1051, 250)
    ]
    made = FactorStudy(
        name=str(factor),
        marker="M",
        measured_on=lab.clock.date(),
        instrument=lab.instrument,
        column=lab.column,
    )
    table = "\n".join(["compound,amount (ng),area", *rows]).encode()
    return factors.study_table(user or lab.analyst, made, ("simulated.csv", table))


def ruggedness(lab, *studies):
    return factors.assess_ruggedness(lab.analyst, studies, Decimal("3.0"))


def kinds(verdict):
    return [warning.kind for warning in review_warnings(verdict.batch)]


def test_a_failed_ruggedness_study_is_put_to_the_approver_even_unlinked_and_voided(lab):
    root = Root(lab).with_assay()
    ruggedness(lab, study(lab, 2.0), study(lab, 2.01))
    assert methods.doubts(root.version) == []
    failed = ruggedness(lab, study(lab, 2.02), study(lab, 2.6))
    editing.void(lab.analyst, failed, "Unwelcome")
    methods.submit_method(lab.analyst, root.version)
    page = lab.client(lab.reviewer).get(f"{root.version.get_absolute_url()}approve/").text
    assert f"{failed} (Voided) shows that the factor of A does not hold" in page
    assert page.count("not studied") == 1, "B's"


def test_a_study_that_fails_after_the_approval_warns_the_signers(lab):
    verdict = Root(lab).with_assay().approved().verdict()
    assert "factor_in_doubt" not in kinds(verdict)
    ruggedness(lab, study(lab, 2.0), study(lab, 2.6))
    assert kinds(verdict).count("factor_in_doubt") == 1


@pytest.mark.parametrize("link", ["study", "ruggedness"])
def test_nobody_approves_a_method_that_rests_on_their_study(lab, link):
    both, root = lab.account("both", Role.ANALYST, Role.REVIEWER), Root(lab).with_assay()
    own = study(lab, 2.0, both)
    linked = own if link == "study" else ruggedness(lab, own, study(lab, 2.01))
    editing.amend(lab.analyst, root.version.analytes.get(peak__name="A"), {link: linked}, "Studied")
    methods.submit_method(lab.analyst, root.version)
    with pytest.raises(Refusal, match="someone else must sign"):
        methods.approve_method(lab.signing(both, root.version), root.version)
    methods.approve_method(lab.signing(lab.reviewer, root.version), root.version)


def test_a_solution_past_its_use_by_date_makes_the_test_invalid_whatever_is_typed_later(lab):
    root = Root(lab).with_assay().approved()
    solution, day = root.standard, lab.clock.date()
    equipment.amend(
        lab.analyst,
        solution,
        {"prepared_on": day - timedelta(days=9), "use_by": day + timedelta(days=1)},
        "Label",
    )
    batch = root.verdict().batch
    assert lab.outcome(batch) == "pass"
    for use_by in (day - timedelta(days=1), None):
        equipment.amend(lab.analyst, solution, {"use_by": use_by}, "From the label")
        jobs.run_waiting()
        assert lab.outcome(batch) == "invalid"
        assert "was to be used by" in said(batch.verdicts.last().problems)
    with pytest.raises(Refusal, match="before the day"):
        editing.register(
            lab.analyst, StandardSolution(name="S", prepared_on=day, use_by=day - timedelta(days=1))
        )
