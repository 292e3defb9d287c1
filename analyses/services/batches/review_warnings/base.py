"""A warning, and all that is read once to look for them."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from django.db.models import Max

from analyses.models.batches import Batch
from analyses.models.investigations import Judged
from analyses.models.results import Fingerprint, Verdict
from analyses.models.sequences import Injection
from analyses.services.verdicts.batch_standing import Standing, standing_of
from fpqc.audit.canonical import digest_of
from fpqc.messages import Message

MOST_NAMED = 5
UNDECIDED = (Batch.State.IN_TEST, Batch.State.REVIEWED)


@dataclass(frozen=True)
class ReviewWarning:
    """`key` is the same in every language, for as long as the warning is about the same facts.

    Warnings of one kind share a comment, unless they differ in `cause`.
    """

    key: str
    message: Message
    cause: str = ""

    @classmethod
    def of(cls, kind: str, facts: Iterable[int | str], message: Message, cause: str = "") -> "ReviewWarning":
        return cls(f"{kind}-{digest_of(list(facts))[:16]}", message, cause)

    @property
    def kind(self) -> str:
        return self.key.rpartition("-")[0]


class ReviewContext:
    def __init__(self, batch: Batch) -> None:
        self.batch = batch
        self.sequences = {sequence.pk: sequence for sequence in batch.sequences()}

    @cached_property
    def standing(self) -> Standing:
        return standing_of(self.batch)

    @cached_property
    def all_injections(self) -> list[Injection]:
        """Those of the other batches in its sequences too."""
        return list(Injection.objects.filter(sequence__in=self.sequences).select_related("run"))

    @cached_property
    def injections(self) -> list[Injection]:
        """The batch's own and the shared ones, voided or not."""
        return [one for one in self.all_injections if one.batch_id in (None, self.batch.pk)]

    @cached_property
    def counted(self) -> list[Injection]:
        return [one for one in self.injections if not (one.voided or self.sequences[one.sequence_id].voided)]

    @cached_property
    def samples(self) -> list[Injection]:
        return [injection for injection in self.counted if injection.batch_id]

    @cached_property
    def fingerprints(self) -> dict[int, Fingerprint]:
        """The last one of each injection, by the injection's id."""
        made = Fingerprint.objects.filter(injection__sequence__in=self.sequences).order_by()
        last = made.values("injection").annotate(last=Max("pk")).values("last")
        return {one.injection_id: one for one in Fingerprint.objects.filter(pk__in=last)}


def facts_of(result: Judged) -> list[int | str]:
    """Stored answers name a verdict by its id alone."""
    return [result.pk if isinstance(result, Verdict) else result.record_key]


def listed(things: Iterable[object]) -> str:
    names = [str(thing) for thing in things]
    return ", ".join(names[:MOST_NAMED]) + (", …" if len(names) > MOST_NAMED else "")
