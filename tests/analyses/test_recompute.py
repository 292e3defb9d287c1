from analyses.services.calculation import recompute
from analyses.services.calculation.steps import similarity


def test_a_verdict_comes_out_the_same_until_the_calculation_changes(lab, monkeypatch):
    verdict = lab.batch().verdicts.get()
    assert recompute.can_recompute(verdict)
    assert recompute.differences(verdict) == []
    monkeypatch.setattr(similarity, "assign_grade", lambda *_: 5)
    assert recompute.differences(verdict) == [f"{verdict}: “grade” was 1, and comes out as 5 now."]
