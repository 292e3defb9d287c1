import re

import pytest

from analyses.calculation.context import SequenceContext
from analyses.calculation.verdict import judge
from analyses.features.characteristic import review_warnings as own_warnings
from analyses.features.characteristic.models import CharacteristicSizeRule
from analyses.services.batches.certificates import print_method
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.batches.review_warnings.base import ReviewContext
from analyses.services.methods import lifecycle as methods
from fpqc.audit import editing, history
from fpqc.audit.actors import CONSOLE
from tests.analyses.batches.test_certificates import lacking
from tests.support.developing import add_peaks, page_url, save_table
from tests.support.lab import HERB

AREAS = [peak.area for peak in HERB.peaks]
BUMP = HERB.lot("", changed={6: 0.003 * sum(AREAS) / AREAS[5]})
SWOLLEN = HERB.lot("", changed={2: 12})


def kinds(batch):
    return [warning.kind for warning in review_warnings(batch.reread())]


def add_genuine(lab, version, **lots):
    query = "?" + "&".join(f"run={lab.run(name, herb).pk}" for name, herb in lots.items())
    assert (
        save_table(lab.client(lab.analyst), page_url(version, "add-genuine-runs"), query).status_code == 302
    )


def test_without_genuine_runs_the_approver_is_told_and_the_floor_still_holds(lab):
    version = add_peaks(lab, lab.draft("Herb"))
    methods.submit_method(lab.analyst, version)
    assert "only positions are judged" in lab.client(lab.reviewer).get(page_url(version, "approve")).text
    methods.approve_method(lab.signing(lab.reviewer, version), version)
    assert not lacking(print_method(version), "only positions are judged")
    bump, swollen = lab.test(version, {"bump": BUMP, "swollen": SWOLLEN})
    assert (lab.outcome(bump), lab.outcome(swollen), kinds(swollen)) == ("fail", "pass", [])
    assert "The peak in its place is too small" in lab.client(lab.reviewer).get(bump.get_absolute_url()).text


def test_genuine_runs_give_the_usual_shares_and_an_unusual_peak_warns_or_fails(lab):
    version, client = add_peaks(lab, lab.draft("Herb")), lab.client(lab.analyst)
    add_genuine(lab, version, G1=HERB, G2=HERB.lot("", 2), G3=HERB.lot("", 0.5), G4=BUMP)
    assert methods.doubts(version) == [
        "These genuine runs do not meet the characteristic chromatogram, or are unusual: G4."
    ]
    assert "needs the amount taken" in client.get(page_url(version, "reference")).text
    assert client.get(page_url(version, "choose-batches")).status_code == 200
    page = client.get(version.get_absolute_url()).text
    assert 'id="genuine"' in page
    assert "only positions are judged" not in page
    lab.approve(version)
    good, swollen = lab.test(version, {"good": HERB.lot("good", 0.7, 0.2), "swollen": SWOLLEN})
    assert [(lab.outcome(one), kinds(one)) for one in (good, swollen)] == [
        ("pass", []),
        ("pass", ["unusual_peak"]),
    ]
    usual = [row["usual_percent"] for row in good.verdicts.get().details["characteristic"][0]["peaks"]]
    assert usual == pytest.approx([100 * AREAS[n - 1] / sum(AREAS) for n in (2, 4, 6, 8)], rel=0.03)
    assert not lacking(print_method(version), "Usual share", *(f"{percent:.2f}" for percent in usual))

    draft = methods.revise_method(lab.analyst, version, "Stricter")
    save_table(client, page_url(draft, "peak-sizes"), typed={"row-0-unusual_fails": "on"})
    context = SequenceContext(good.verdicts.get().sequence, draft)
    assert [judge(context, batch).outcome for batch in (good, swollen)] == ["pass", "fail"]


def test_the_floor_can_be_set_for_all_peaks_or_for_one(lab):
    version = add_peaks(lab, lab.draft("Herb"))
    rule = editing.register(
        lab.analyst, CharacteristicSizeRule(version=version, floor_percent="0.2", unusual_fails=True)
    )
    assert "no genuine runs" in " ".join(methods.gaps(version))
    editing.amend(lab.analyst, rule, {"unusual_fails": False}, "None at hand")
    lab.approve(version)
    (bump,) = lab.test(version, {"bump": BUMP})
    assert (lab.outcome(bump), kinds(bump)) == ("pass", [])
    draft = methods.revise_method(lab.analyst, version, "Stricter")
    editing.amend(
        lab.analyst, draft.characteristic_peaks.get(name="P6"), {"floor_percent": "0.4"}, "Stricter"
    )
    assert judge(SequenceContext(bump.verdicts.get().sequence, draft), bump).outcome == "fail"


def test_under_an_old_method_a_peak_below_the_floor_is_a_warning(lab):
    version = add_peaks(lab, lab.draft("Herb"))
    with history.writing():
        history.change(
            CONSOLE,
            methods.DRAFT,
            version,
            {"calculation_version": 1, "integration": "free"},
            "As 0.1.0 made it",
        )
    lab.approve(version)
    good, bump = lab.test(version, {"good": HERB, "bump": BUMP})
    assert [(lab.outcome(one), kinds(one)) for one in (good, bump)] == [
        ("pass", []),
        ("pass", ["below_floor", "newer_calculation"]),
    ]
    review = ReviewContext(bump.reread())
    for row in review.standing.current[0].details["characteristic"][0]["peaks"]:
        del row["percent"]  # as that release stored it
    (warning,) = own_warnings.peaks_below_the_floor(review)
    named = re.search(r"P6 \(.* min, (.*) %\)", warning.message)
    assert float(named[1]) == pytest.approx(
        100 * BUMP.peaks[5].area / sum(p.area for p in BUMP.peaks), rel=0.05
    )
