"""The clean batches of a sequence, reviewed or released at one sitting. Each gets a signature of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from django.db.models import Count, QuerySet
from django.utils.translation import gettext as _

from analyses.models.batches import Batch, Outcome
from analyses.models.sequences import Injection, Sequence
from analyses.services.batches import release
from analyses.services.batches.changes import changes_since_first_entry
from analyses.services.batches.review_warnings import ReviewWarning, review_warnings
from analyses.services.batches.review_warnings.causes import Cause, by_cause
from analyses.services.verdicts.batch_standing import Standing, standing_of
from analyses.services.verdicts.independence import own_changes
from fpqc.audit import history
from fpqc.audit.actors import Actor
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Entry, User
from fpqc.audit.signing import REFUSED, Meaning, Signing, confirmed, is_own_work
from fpqc.translation import translate

_MOST_OFFERED = 8


@dataclass(frozen=True)
class Stage:
    """The review or the release: which batches wait for it, and what stands in its way."""

    meaning: Meaning
    state: Batch.State
    obstacles: Callable[[Batch], list[str]]

    def waiting(self, sequence: Sequence) -> QuerySet[Batch]:
        held = sequence.injections.filter(voided=False, sequence__voided=False).values("batch")
        batches = Batch.objects.filter(pk__in=held, state=self.state, voided=False)
        return batches.select_related("product").order_by("pk")

    def sequences(self) -> list[tuple[Sequence, int]]:
        """The oldest with several passing batches that wait, and how many. Only their page knows which are clean."""
        passing = Batch.objects.filter(state=self.state, outcome=Outcome.PASS, voided=False)
        held = Injection.objects.filter(batch__in=passing, voided=False, sequence__voided=False)
        counted = (
            held.order_by("sequence").values_list("sequence").annotate(lots=Count("batch", distinct=True))
        )
        counts = dict(counted.filter(lots__gt=1)[:_MOST_OFFERED])
        found = Sequence.objects.filter(pk__in=counts).select_related("version__method__product")
        return [(sequence, counts[sequence.pk]) for sequence in found.order_by("pk")]


REVIEW = Stage(release.REVIEWED, Batch.State.IN_TEST, release.review_obstacles)
RELEASE = Stage(release.RELEASED, Batch.State.REVIEWED, release.release_obstacles)


class Candidate:
    """A batch as `user` would sign it now."""

    def __init__(self, stage: Stage, user: User, batch: Batch) -> None:
        self.stage, self.user, self.batch = stage, user, batch

    @cached_property
    def standing(self) -> Standing:
        return standing_of(self.batch)

    @cached_property
    def changes(self) -> list[Entry]:
        return list(changes_since_first_entry(self.batch))

    @cached_property
    def warnings(self) -> list[ReviewWarning]:
        return review_warnings(self.batch)

    @cached_property
    def to_answer(self) -> list[Cause]:
        """A releaser answers only what appeared after the review."""
        is_late = self.warnings and self.stage is RELEASE
        return by_cause(release.late_warnings(self.batch) if is_late else self.warnings)

    @cached_property
    def doubts(self) -> list[str]:
        """Why it is not clean, and so is signed on its own page or not at all."""
        batch, standing = self.batch, self.standing
        if is_own_work(self.user, batch):
            return [_("You worked on this record, so someone else must sign.")]
        if standing.outcome == Outcome.FAIL:
            return [_("It fails its specification.")]
        if standing.outcome == Outcome.INVALID:
            return [_("Its test is not valid.")]
        if barred := self.stage.obstacles(batch) + own_changes(self.user, batch):
            return barred
        if standing.outcome != Outcome.PASS:
            return [_("Its testing is not complete.")]
        found = [_("It was investigated.")] if batch.investigations.exists() else []
        # What is true of the method or of the instrument's day takes one comment for all the batches.
        own = (cause for cause in by_cause(self.warnings) if not cause.is_shared)
        found += [translate(warning.message) for cause in own for warning in cause.warnings]
        if not found and not all(map(_fills_a_blank, self.changes)):
            found.append(_("Something was changed or voided after it was first entered."))
        return found


@dataclass
class Sitting:
    signed: list[Batch] = field(default_factory=list)
    refused: list[tuple[Batch, str]] = field(default_factory=list)


def sign_together(
    signing: Signing,
    sequence: Sequence,
    ticked: Mapping[Candidate, str],
    *,
    history_reviewed: bool = False,
    comments: Mapping[str, str] | None = None,
) -> Sitting:
    """`ticked` has the digest that was shown for each batch, and `comments` go by the key of a warning.

    Each signature is a transaction of its own, so a batch that is refused does not hold the others back.
    """
    if not ticked:
        raise Refusal(_("Tick each batch that you sign."))
    signing, sitting = confirmed(signing, next(iter(ticked)).batch), Sitting()
    for candidate, digest in ticked.items():
        batch, own = candidate.batch, replace(signing, seen_digest=digest)
        try:
            _refuse_unless_clean(candidate, sequence)
            if candidate.stage is REVIEW:
                release.review_batch(own, batch, history_reviewed=history_reviewed, comments=comments)
            else:
                release.release_batch(own, batch, comments=comments)
        except Refusal as refusal:
            sitting.refused.append((batch, str(refusal)))
        else:
            sitting.signed.append(batch)
    return sitting


def _refuse_unless_clean(candidate: Candidate, sequence: Sequence) -> None:
    stage, batch = candidate.stage, candidate.batch
    if stage.waiting(sequence).filter(pk=batch.pk).exists():
        cause = " ".join(candidate.doubts)
    else:
        cause = _("It does not wait for this signature in %(sequence)s.") % {"sequence": sequence}
    if cause:
        history.note(Actor.of(candidate.user, stage.meaning.role), REFUSED, batch, reason=cause)
        raise Refusal(cause)


def _fills_a_blank(change: Entry) -> bool:
    """Such as a lot's water or date of manufacture, which are often typed after its runs."""
    return bool(change.old) and all(value in (None, "") for value in change.old.values())
