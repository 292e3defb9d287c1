"""A batch's foreign, missing and enlarged peaks. Each injection is searched alone, so no average hides one."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from analyses.calculation.context import reference_in_use
from analyses.calculation.details import SIMILARITY, StoredAnomaly
from analyses.models.limits import counted_peaks
from analyses.models.methods import MethodVersion
from analyses.models.results import Fingerprint, Verdict
from fpqc.messages import Message
from fpqc.science.anomalies import Anomaly, AnomalyKind, sentences_for
from fpqc.science.comparison import Comparison, compare_peaks, find_anomalies
from fpqc.science.named_peaks import drift_on_one_column_min
from fpqc.science.peak import Peak
from fpqc.science.reference import Reference
from fpqc.science.trace import Floats

Compared = tuple[Comparison, Sequence[Peak]]


def member_areas(version: MethodVersion) -> Floats:
    """Of the reference's batches, shape (batches, peaks), without the peaks that the version leaves out."""
    stored = version.reference
    assert stored is not None
    counted = counted_peaks(version, stored.reference.common_peaks)
    return np.array([member["areas"] for member in stored.members], dtype=float)[:, counted]


def anomalies_in(
    reference: Reference, members: Floats, injections: Mapping[int, Compared]
) -> list[StoredAnomaly]:
    """`injections` are by id. A peak that several of them show is given once, where it is largest."""
    found: list[StoredAnomaly] = [
        {
            "kind": one.kind.value,
            "rt_min": one.rt_min,
            "percent": one.percent,
            "index": one.index,
            "injection": pk,
        }
        for pk, (comparison, peaks) in injections.items()
        for one in find_anomalies(reference, comparison, peaks, members)
    ]
    kept: list[StoredAnomaly] = []
    for anomaly in sorted(found, key=lambda one: -one["percent"]):
        if not any(_is_same_peak(anomaly, other) for other in kept):
            kept.append(anomaly)
    return kept


def anomalies_of(verdict: Verdict) -> list[StoredAnomaly]:
    """Release 0.1.0 stored none, so for its verdicts they come from the peaks and matches that it did store."""
    details = SIMILARITY.find(verdict)
    if details is None:
        return []
    if "anomalies" in details:
        return details["anomalies"]
    version = verdict.sequence.version
    reference = reference_in_use(version)
    assert reference is not None
    samples = Fingerprint.objects.filter(pk__in=verdict.fingerprints, injection__batch=verdict.batch_id)
    injections = {
        one.injection_id: (_as_matched(one, reference, version), one.peak_list)
        for one in samples.defer("drawing")
        if one.matches
    }
    return anomalies_in(reference, member_areas(version), injections)


def sentences_about(anomalies: Iterable[StoredAnomaly]) -> list[Message]:
    return list(
        sentences_for(
            Anomaly(AnomalyKind(one["kind"]), one["index"], one["percent"], one["rt_min"])
            for one in anomalies
        )
    )


def in_one_message(anomalies: Iterable[StoredAnomaly]) -> Message:
    """There must be at least one."""
    message, *rest = sentences_about(anomalies)
    for sentence in rest:
        message = Message("%(first)s %(second)s", first=message, second=sentence)
    return message


def _as_matched(stored: Fingerprint, reference: Reference, version: MethodVersion) -> Comparison:
    """Every common peak is pinned as it was stored. Only the peaks to leave out are looked for again."""
    pins = {number: match["index"] for number, match in enumerate(stored.matches)}
    return compare_peaks(reference, stored.peak_list, pins=pins, max_shift_min=float(version.max_shift_min))


def _is_same_peak(one: StoredAnomaly, other: StoredAnomaly) -> bool:
    if one["kind"] != other["kind"] or one["injection"] == other["injection"]:
        return False
    if one["kind"] != AnomalyKind.FOREIGN:
        return one["index"] == other["index"]
    first_min, second_min = one["rt_min"] or 0, other["rt_min"] or 0
    return abs(first_min - second_min) <= drift_on_one_column_min(first_min)
