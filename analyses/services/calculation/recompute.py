"""A stored verdict beside what the raw bytes and the method version give today."""

from collections.abc import Mapping
from math import isclose
from typing import Any

from analyses.models.results import Fingerprint, Result, Verdict
from analyses.services.calculation.bench import Bench
from analyses.services.calculation.fingerprints import fingerprint
from analyses.services.calculation.verdicts import injections_behind, inputs_of, judge
from fpqc.messages import Message


def can_recompute(verdict: Verdict) -> bool:
    """False once something that it was calculated from has been corrected."""
    return verdict.inputs == inputs_of(_bench_for(verdict), verdict.batch)


def differences(verdict: Verdict) -> list[Message]:
    """Empty if the verdict, its suitability and its fingerprints come out the same.

    Call it where `can_recompute(verdict)`. Dates are taken as the verdict stored them.
    """
    bench = _bench_for(verdict)
    found = differing_values(verdict, judge(bench, verdict.batch).values())
    stored = {one.injection_id: one for one in Fingerprint.objects.filter(pk__in=verdict.fingerprints)}
    for injection in injections_behind(bench, verdict.batch):
        if injection.pk in stored:
            values = fingerprint(bench, injection).values()
            del values["drawing"]  # a picture, and no result
            found += differing_values(stored[injection.pk], values)
    return found


def _bench_for(verdict: Verdict) -> Bench:
    return Bench(verdict.sequence.reread(), stored_dates=verdict.details["suitability"]["dates"])


def differing_values(stored: Result, values: Mapping[str, Any]) -> list[Message]:
    return [
        Message("%(record)s: “%(field)s” comes out differently now.", record=str(stored), field=name)
        if isinstance(value, list | dict)
        else Message(
            "%(record)s: “%(field)s” was %(stored)s, and comes out as %(now)s now.",
            record=str(stored),
            field=name,
            stored=str(getattr(stored, name)),
            now=str(value),
        )
        for name, value in values.items()
        if not _same(getattr(stored, name), value)
    ]


def _same(stored: Any, now: Any) -> bool:
    """The last digits of a float differ between processors. Reported values are text, and must be equal."""
    if isinstance(stored, dict) and isinstance(now, dict):
        return stored.keys() == now.keys() and all(_same(stored[key], now[key]) for key in stored)
    if isinstance(stored, list) and isinstance(now, list | tuple):
        return len(stored) == len(now) and all(map(_same, stored, now))
    if isinstance(stored, float) and isinstance(now, float):
        return isclose(stored, now, rel_tol=1e-7, abs_tol=1e-9)
    return bool(stored == now)
