from dataclasses import replace
from datetime import date

import pytest

from analyses.calculation.context import SequenceContext
from analyses.calculation.peaks.named_peaks import locate
from analyses.demo.herbs import Herb
from analyses.models.limits import NamedPeak
from analyses.models.sequences import Injection
from analyses.models.standards import ReferenceLot, StandardComponent, StandardSolution, Substance
from analyses.services.sequences.editing import Row
from fpqc.audit import editing
from tests.support.lab import HERB


def shifted(herb, minutes):
    return replace(herb, peaks=tuple(replace(p, centre_min=p.centre_min + minutes) for p in herb.peaks))


def test_named_peaks_follow_the_drift_and_no_neighbour_stands_in(lab):
    version, time_min = lab.complete_draft(), HERB.peaks[3].centre_min
    substance = editing.register(lab.analyst, Substance(name="A"))
    typed = {"rt_min": f"{time_min:.2f}", "window_min": "0.3", "substance": substance}
    named = editing.register(lab.analyst, NamedPeak(version=version, name="A", **typed)).reread()
    lab.approve(version)
    lot = ReferenceLot(substance=substance, lot_number="1", purity_percent=99, expires_on=date(2999, 1, 1))
    solution = editing.register(lab.analyst, StandardSolution(name="S", prepared_on=date(2020, 1, 1)))
    weighed = {"lot": editing.register(lab.analyst, lot), "weighed_mg": 1, "volume_ml": 10}
    editing.register(lab.analyst, StandardComponent(solution=solution, **weighed))
    standard = lab.run("S", shifted(Herb(HERB.peaks[3:4], 12), 0.5))
    gap_min = time_min - HERB.peaks[2].centre_min
    rows = [
        Row(Injection(run=standard, purpose="standard", standard=solution, injection_volume_ul=10)),
        lab.sample(version, "late", lab.run("late", shifted(HERB, 0.5))),
        lab.sample(version, "none", lab.run("none", shifted(HERB.lot("", changed={4: 0}), gap_min - 0.2))),
    ]
    context = SequenceContext(lab.import_rows(version, rows))
    in_standard, in_late, in_none = (locate(context, injection, named) for injection in context.injections)
    assert [in_standard.peak.rt_min, in_late.peak.rt_min] == pytest.approx([time_min + 0.5] * 2, abs=0.08)
    assert (in_standard.doubt, in_late.doubt, in_late.unit, in_none.peak) == (None, None, "mAU", None)
