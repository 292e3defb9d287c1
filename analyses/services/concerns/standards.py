"""What the standards say about a result: was the weighing typed right, and is it the same peak?"""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median
from typing import Any

from django.db.models import Max

from analyses.models.batches import Outcome
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.services.concerns.dossier import Concern, Dossier
from fpqc.messages import Message
from fpqc.science.named_peaks import drift_on_one_column_min

# One detector repeats its response to a few percent from day to day.
_RESPONSE_SHARE = 0.1
_EARLIER_SEQUENCES = 5


def unusual_responses(dossier: Dossier) -> Iterator[Concern]:
    """A slip in a weighing, a dilution or a purity moves every result alike, so nothing in its sequence shows it."""
    for verdict in dossier.standing.current:
        own = _responses(verdict.details)
        usual = _usual_responses(dossier.sequences[verdict.sequence_id]) if own else {}
        for name in (name for name in own if name in usual):
            if abs((ratio := own[name] / usual[name]) - 1) > _RESPONSE_SHARE:
                message = Message(
                    "%(verdict)s: the standard of %(name)s gives %(ratio).3g times its usual area per ng on this "
                    "instrument. Check its weighing, dilution and purity.",
                    verdict=str(verdict),
                    name=name,
                    ratio=ratio,
                )
                yield Concern.of("response", [verdict.pk, name], message)


def _responses(details: dict[str, Any]) -> dict[str, float]:
    standards = [*details.get("assay", {}).get("standards", ()), *filter(None, [details.get("bridge")])]
    return {standard["name"]: standard["area_per_ng"] for standard in standards}


def _usual_responses(sequence: Sequence) -> dict[str, float]:
    alike = Sequence.objects.filter(version=sequence.version_id, instrument=sequence.instrument_id)
    earlier = alike.filter(pk__lt=sequence.pk, voided=False).order_by("-pk").values("pk")[:_EARLIER_SEQUENCES]
    valid = Verdict.objects.filter(sequence__in=earlier).exclude(outcome=Outcome.INVALID).order_by()
    last = valid.values("sequence").annotate(last=Max("pk")).values("last")
    found = defaultdict(list)
    for details in Verdict.objects.filter(pk__in=last).values_list("details", flat=True):
        for name, response in _responses(details).items():
            found[name].append(response)
    return {name: median(responses) for name, responses in found.items()}


def peaks_apart_from_their_standard(dossier: Dossier) -> Iterator[Concern]:
    """Where a sample lacks a compound, a neighbour inside its window is measured in its place."""
    for verdict in dossier.standing.current:
        assay = verdict.details.get("assay", {})
        in_samples = {row["name"]: _times(row) for row in assay.get("contents", ())}
        for standard in assay.get("standards", ()):
            name, times = standard["name"], _times(standard)
            first, last = min(times), max(times)
            reach = drift_on_one_column_min(last)
            if apart := [time for time in in_samples[name] if not first - reach <= time <= last + reach]:
                message = Message(
                    "%(verdict)s: the peak taken for %(name)s is at %(time).2f min, and its standard's at "
                    "%(standard).2f min. It may be another compound.",
                    verdict=str(verdict),
                    name=name,
                    time=apart[0],
                    standard=first if apart[0] < first else last,
                )
                yield Concern.of("apart", [verdict.pk, name], message)


def _times(compound: dict[str, Any]) -> list[float]:
    return [row["rt_min"] for row in compound.get("injections", ()) if row["rt_min"] is not None]
