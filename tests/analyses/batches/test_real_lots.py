"""A clean lot from each real set is reviewed with no comment to type."""

import pytest

from analyses.models.references import ReferenceRun
from analyses.services.batches import release
from analyses.services.batches.review_warnings import review_warnings
from analyses.services.methods import references
from tests.support.shared_data import shared

SETS = {
    "red-peony/*.csv": {"window_from_min": 2, "window_to_min": 60},
    "goldenrod/*.csv": {},
    "herbal-teas/green-tea-*": {"window_from_min": 2, "window_to_min": 34},
    "herbal-teas/mate-*": {"window_from_min": 2, "window_to_min": 34},
    "herbal-teas/chimarrao-*": {"window_from_min": 2, "window_to_min": 34},
}
CLEAN = {"red-peony/*.csv": 4, "goldenrod/*.csv": 0}


def judged_by_the_others(lab, pattern, position):
    files = sorted(shared("chromatograms").glob(pattern))
    runs = [lab.upload(file.name, file.read_bytes()) for file in files]
    own, version = runs.pop(position), lab.draft(f"Herb {position}", **SETS[pattern])
    sources = [ReferenceRun(run=run, name=run.file_name, **lab.as_prescribed(version)) for run in runs]
    references.add_reference_runs(lab.analyst, version, sources)
    references.make_reference(lab.analyst, version)
    lab.specify(version)
    lab.approve(version)
    return lab.import_rows(version, [lab.sample(version, "LOT", own)]).verdicts.get().batch


@pytest.mark.slow
@pytest.mark.parametrize("pattern", SETS)
def test_a_clean_real_lot_is_reviewed_with_no_comment(lab, pattern):
    batch = judged_by_the_others(lab, pattern, CLEAN.get(pattern, 1))
    assert (lab.outcome(batch), [one.message for one in review_warnings(batch)]) == ("pass", [])
    release.review_batch(lab.signing(lab.reviewer, batch), batch, history_reviewed=True)
