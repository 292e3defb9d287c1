"""What the standards say about a result: was the weighing typed right?"""

from collections import defaultdict
from collections.abc import Iterator
from statistics import median

from django.db.models import Max

from analyses import installed
from analyses.models.batches import Outcome
from analyses.models.results import Verdict
from analyses.models.sequences import Sequence
from analyses.services.batches.review_warnings.base import ReviewContext, ReviewWarning
from fpqc.messages import Message

# One detector repeats its response to a few percent from day to day.
_RESPONSE_SHARE = 0.1
_EARLIER_SEQUENCES = 5


def unusual_responses(review: ReviewContext) -> Iterator[ReviewWarning]:
    """A slip in a weighing, a dilution or a purity moves every result alike, so nothing in its sequence shows it."""
    for verdict in review.standing.current:
        own = _responses(verdict)
        usual = _usual_responses(review.sequences[verdict.sequence_id]) if own else {}
        for name in (name for name in own if name in usual):
            if abs((ratio := own[name] / usual[name]) - 1) > _RESPONSE_SHARE:
                message = Message(
                    "%(verdict)s: the standard of %(name)s gives %(ratio).3g times its usual area per ng on this "
                    "instrument. Check its weighing, dilution and purity.",
                    verdict=str(verdict),
                    name=name,
                    ratio=ratio,
                )
                yield ReviewWarning.of("response", [verdict.pk, name], message)


def _responses(verdict: Verdict) -> dict[str, float]:
    standards = (standard for find in installed.load(installed.STANDARDS_USED) for standard in find(verdict))
    return {standard["name"]: standard["area_per_ng"] for standard in standards}


def _usual_responses(sequence: Sequence) -> dict[str, float]:
    alike = Sequence.objects.filter(version=sequence.version_id, instrument=sequence.instrument_id)
    earlier = alike.filter(pk__lt=sequence.pk, voided=False).order_by("-pk").values("pk")[:_EARLIER_SEQUENCES]
    valid = Verdict.objects.filter(sequence__in=earlier).exclude(outcome=Outcome.INVALID).order_by()
    last = valid.values("sequence").annotate(last=Max("pk")).values("last")
    found = defaultdict(list)
    for verdict in Verdict.objects.filter(pk__in=last).only("details"):
        for name, response in _responses(verdict).items():
            found[name].append(response)
    return {name: median(responses) for name, responses in found.items()}
