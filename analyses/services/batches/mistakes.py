"""A reviewer's ways out for a batch: testing again after a suspect result, and voiding it as registered in error."""

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.batches import Batch
from analyses.models.investigations import Investigation
from analyses.services.batches.investigations import close_with_batch
from analyses.services.verdicts.process_sequence import calculate_again
from analyses.services.verdicts.second_tests import FURTHER_TEST, unexplained
from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role
from fpqc.audit.signing import Meaning, Signing, signed

IN_ERROR = Meaning(
    "batch.void",
    gettext_noop("This batch was registered in error, and I void it with its injections."),
    Role.REVIEWER,
)


def further_test_obstacles(batch: Batch) -> list[str]:
    return _not_in_test(batch) or (
        [] if unexplained(batch) else [_("No suspect result waits for a reviewer.")]
    )


def allow_further_test(signing: Signing, batch: Batch) -> None:
    """It answers for the suspect verdicts that it covers, and for no later one."""
    with signed(signing, FURTHER_TEST, batch):
        refuse_any(further_test_obstacles(batch))
        if not signing.comment.strip():
            raise Refusal(_("Say what went wrong with the test."))


def voiding_obstacles(batch: Batch) -> list[str]:
    confirmed = batch.investigations.filter(state=Investigation.State.CONFIRMED)
    return _not_in_test(batch) or [
        _("%(record)s confirmed the failure, so the test is final.") % {"record": one} for one in confirmed
    ]


def void_in_error(signing: Signing, batch: Batch) -> None:
    """Its results stay on record, and show on any later batch of that lot."""
    with signed(signing, IN_ERROR, batch) as actor:
        refuse_any(voiding_obstacles(batch))
        injections = list(batch.injections.filter(voided=False, sequence__voided=False))
        for injection in injections:
            history.void(actor, editing.VOID, injection, signing.comment)
        close_with_batch(actor, batch)
        history.void(actor, editing.VOID, batch, signing.comment)
        for sequence in dict.fromkeys(injection.sequence for injection in injections):
            calculate_again(actor, sequence, signing.comment)


def _not_in_test(batch: Batch) -> list[str]:
    is_open = batch.state == Batch.State.IN_TEST and not batch.voided
    return [] if is_open else [_("This can be done only while the batch is in test.")]
