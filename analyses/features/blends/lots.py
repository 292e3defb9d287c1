"""Which batches may go into a blend, and what their standing verdicts say of them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from django.db.models import QuerySet

from analyses.calculation.details import SIMILARITY
from analyses.calculation.peaks.anomalies import anomalies_of, sentences_about
from analyses.models.batches import Batch, Outcome
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.quantities import PEAK_RATIO
from analyses.services.verdicts.batch_standing import standing_of
from fpqc.messages import Message
from fpqc.science.blending import Lot
from fpqc.science.similarity import CONTENT_MEASURES

LATEST_LOTS = 50
# Checks whose results mix linearly by mass.
LINEAR_CHECKS = (f"{PEAK_RATIO}:", "content:")


@dataclass(frozen=True)
class AssessedLot:
    """With a `bar` it is not offered. `outside` are the limits on content that it misses."""

    batch: Batch
    verdict: Verdict | None = None
    bar: Message | None = None
    outside: Sequence[dict[str, Any]] = ()

    def as_lot(self, stock: float) -> Lot:
        assert self.verdict is not None
        areas = [peak["area"] for peak in SIMILARITY.of(self.verdict)["peaks"]]
        contents = {
            check["key"]: check["value"]
            for check in self.verdict.checks
            if check["key"].startswith(LINEAR_CHECKS) and check["value"] is not None
        }
        return Lot(self.batch.lot_number, areas, _other_areas(areas, self.verdict.measures), stock, contents)


def lots_for(version: MethodVersion, lot_numbers: Iterable[str] = ()) -> list[AssessedLot]:
    """The latest that the version tested, then those of the method's other versions, and any that are named."""
    own, of_method = _tested(sequence__version=version), _tested(sequence__version__method=version.method_id)
    latest = list(dict.fromkeys([*own[:LATEST_LOTS], *of_method[:LATEST_LOTS]]))[:LATEST_LOTS]
    batches = dict.fromkeys([*latest, *of_method.filter(lot_number__in=list(lot_numbers))])
    return [assess_lot(version, batch) for batch in batches]


def _tested(**under: Any) -> QuerySet[Batch]:
    judged = Verdict.objects.filter(sequence__voided=False, **under).values("batch")
    return Batch.objects.filter(pk__in=judged, voided=False).select_related("product")


def assess_lot(version: MethodVersion, batch: Batch) -> AssessedLot:
    if batch.voided or batch.state in (Batch.State.REJECTED, Batch.State.WITHDRAWN):
        return AssessedLot(batch, bar=Message("It is rejected, withdrawn or voided."))
    standing = standing_of(batch)
    if standing.pending:
        return AssessedLot(batch, bar=Message("Its verdict is still to come, or out of date."))
    for failure in standing.typed_failures:
        return AssessedLot(
            batch, bar=Message("It fails on %(item)s, which blending would hide.", item=failure.item.name)
        )
    missed = [(one, check) for one in standing.failures for check in one.checks if not check["passed"]]
    for one, check in missed:
        if not _concerns_content(one, check):
            label = Message.from_json(check["label"])
            return AssessedLot(batch, bar=Message("It fails on identity: %(limit)s.", limit=label))
    own = [one for one in standing.current if one.sequence.version_id == version.pk]
    same_method = (one.sequence.version for one in standing.current)
    if not own and (other := next((one for one in same_method if one.method_id == version.method_id), None)):
        cause = Message(
            "It was tested under version %(tested)d of the method. A blend is planned only from results under "
            "version %(number)d, since a revision may change the reference and the limits.",
            tested=other.number,
            number=version.number,
        )
        return AssessedLot(batch, bar=cause)
    if not own or any(one.outcome == Outcome.INVALID for one in own):
        return AssessedLot(batch, bar=Message("It has no valid verdict that stands under this version."))
    verdict = max(own, key=lambda one: one.pk)
    if verdict.measures.get("c") is None and verdict.measures.get("number") is not None:
        return AssessedLot(batch, bar=Message("Its content cannot be compared with an issued reference."))
    if verdict.measures.get("c") is None:
        return AssessedLot(batch, bar=Message("It has none of the common peaks."))
    if anomalies := [anomaly for one in standing.current for anomaly in anomalies_of(one)]:
        cause = sentences_about(anomalies)[0]
        return AssessedLot(
            batch, bar=Message("It has an anomaly, which blending would hide. %(cause)s", cause=cause)
        )
    failed = any(one.sequence.version.method_id == version.method_id for one in standing.failures)
    if failed and any(one.outcome == Outcome.PASS for one in own):
        return AssessedLot(
            batch, bar=Message("A failure stands beside its later pass, so its content is in doubt.")
        )
    return AssessedLot(batch, verdict, outside=list({check["key"]: check for _one, check in missed}.values()))


def _concerns_content(verdict: Verdict, check: dict[str, Any]) -> bool:
    """Any other failure puts in doubt what the material is, and blending must not hide that."""
    if check["key"] == "grade":
        version = verdict.sequence.version
        needed = version.scale()[: int(float(check["high"] or 1))]
        return (
            bool(needed) and needed[-1].s_m.judge(verdict.measures.get("s_m"), version.rounding_rule).passed
        )
    if check["key"].startswith(LINEAR_CHECKS):
        return bool(check["value"])  # a compound that is absent is no matter of content
    return check["key"] in (*CONTENT_MEASURES, "alpha") and check["value"] is not None


def _other_areas(areas: Sequence[float], measures: dict[str, Any]) -> list[float]:
    """Stand-ins for the non-common peaks, with the count, sum and sum of squares that the verdict implies."""
    count = round(sum(map(bool, areas)) / measures["number"]) - len(areas)
    if count < 1:
        return []
    mean = sum(areas) * measures["non_common_area"] / (100 - measures["non_common_area"]) / count
    if count == 1 or not measures["cosine_all_peaks"]:
        return [mean] * count
    squares = sum(area**2 for area in areas) * ((measures["s_f"] / measures["cosine_all_peaks"]) ** 2 - 1)
    step = min(mean, math.sqrt(max(squares / count - mean**2, 0) / (count - 1)))
    return [mean + (count - 1) * step, *[mean - step] * (count - 1)]
