"""A clean lot from each real set is reviewed with no comment to type."""

from analyses.models.references import ReferenceRun
from analyses.services.methods import references
from tests.support.shared_data import shared

SETS = {
    "red-peony/*.csv": {"window_from_min": 2, "window_to_min": 60},
    "goldenrod/*.csv": {},
    "herbal-teas/green-tea-*": {"window_from_min": 2, "window_to_min": 34},
    "herbal-teas/mate-*": {"window_from_min": 2, "window_to_min": 34},
    "herbal-teas/chimarrao-*": {"window_from_min": 2, "window_to_min": 34},
}


def judged_by_the_others(lab, pattern, position):
    files = sorted(shared("chromatograms").glob(pattern))
    runs = [lab.upload(file.name, file.read_bytes()) for file in files]
    own, version = runs.pop(position), lab.draft(f"Herb {position}", **SETS[pattern])
    sources = [ReferenceRun(run=run, name=run.file_name, **lab.as_prescribed(version)) for run in runs]
    references.add_reference_runs(lab.analyst, version, sources)
    references.make_reference(lab.analyst, version)
    lab.specify(version, [("s_f", "0.90", None)])
    lab.approve(version)
    return lab.import_rows(version, [lab.sample(version, "LOT", own)]).verdicts.get().batch
