"""Testing a lot again where it has not failed: after a suspect result, or after a pass."""

from collections.abc import Iterable

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.base.identity import identity_of, spelt_like
from analyses.models.batches import Batch, Outcome
from analyses.models.investigations import Judged
from analyses.models.laboratory import Product
from analyses.models.results import Verdict
from analyses.models.sequences import Injection, Sequence
from fpqc.audit.errors import Refusal, refuse_any
from fpqc.audit.models import Role
from fpqc.audit.signing import Meaning, is_genuine, signatures_of

FURTHER_TEST = Meaning(
    "batch.allow_test",
    gettext_noop("I have looked into the suspect result, and allow this lot to be tested again."),
    Role.REVIEWER,
)
# A signed plan, or leave to repeat a retest, also says why the lot is tested again.
_ALLOWING = (FURTHER_TEST.code, "investigation.approve", "investigation.set_aside")


class Question(Refusal):
    """The import goes ahead once the analyst has answered in the field that is named."""

    def __init__(self, field: str, text: str) -> None:
        super().__init__(text)
        self.field = field


def unexplained(batch: Batch) -> list[Judged]:
    """Its suspect results that no reviewer has signed for, whatever became of their injections."""
    invalid: list[Judged] = [
        *batch.verdicts.filter(outcome=Outcome.INVALID).select_related("sequence__version")
    ]
    if batch.specification_id:
        invalid += batch.typed_results.filter(outcome=Outcome.INVALID).select_related("item")
    if not (suspect := [verdict for verdict in invalid if verdict.is_suspect]):
        return []
    signatures = signatures_of(batch, *batch.investigations.all()).filter(meaning__in=_ALLOWING)
    seen = {key for signature in signatures if is_genuine(signature) for key in signature.content}
    return [verdict for verdict in suspect if verdict.record_key not in seen]


def refuse_while_suspect(batch: Batch, sequence: Sequence | None = None) -> None:
    """With a `sequence`, only where that would be a further test by the same method."""
    refuse_suspect(
        one
        for one in unexplained(batch)
        if sequence is None
        or (isinstance(one, Verdict) and one.sequence != sequence and _share_a_method(one.sequence, sequence))
    )


def refuse_suspect(results: Iterable[Judged]) -> None:
    cause = _(
        "%(verdict)s is not valid, but misses a limit. A reviewer must first sign why the lot may be tested again."
    )
    refuse_any(cause % {"verdict": result} for result in results)


def admit(sequence: Sequence, can_ask: bool) -> None:
    """Call in the transaction that imports it. A program cannot be asked: the reviewer is warned in any case."""
    _refuse_while_waiting(sequence)
    tested = Batch.objects.filter(injections__sequence=sequence, verdicts__isnull=False).distinct()
    passed = []
    for batch in tested.select_related("product").order_by("pk"):
        refuse_while_suspect(batch, sequence)
        is_planned = sequence.retests.filter(investigation__batch=batch).exists()
        if not is_planned and earlier_pass(batch, sequence):
            passed.append(batch.lot_number)
    if passed and can_ask and not sequence.retest_reason.strip():
        raise Question(
            "retest_reason",
            _(
                "These lots have passed this test already: %(lots)s. Check the lot numbers, or give the reason for testing again."
            )
            % {"lots": ", ".join(passed)},
        )


def _refuse_while_waiting(sequence: Sequence) -> None:
    """A test that waits for its water has no verdict yet, and must not serve as a trial."""
    waiting = Injection.objects.filter(
        voided=False,
        moisture_percent=None,
        batch__in=sequence.injections.values("batch"),
        sequence__voided=False,
        sequence__version__dried_basis=True,
        sequence__version__method=sequence.version.method_id,
    )
    for sample in waiting.exclude(sequence=sequence):
        check = sample.sequence.suitability_checks.last()
        if check is None or check.passed:
            raise Refusal(
                _("%(batch)s was tested in %(sequence)s, which waits for its water. Enter that first.")
                % {"batch": sample.batch, "sequence": sample.sequence}
            )


def earlier_pass(batch: Batch, sequence: Sequence) -> Verdict | None:
    """The passing verdict that counted until this sequence came."""
    holding = batch.injections.filter(voided=False, sequence__voided=False, sequence__lt=sequence.pk)
    earlier = batch.verdicts.filter(
        sequence__in=holding.values("sequence"), sequence__version__method=sequence.version.method_id
    )
    last = earlier.order_by("sequence_id", "pk").last()
    return last if last and last.outcome == Outcome.PASS else None


def ask_about_other_products(product: Product, lot_numbers: Iterable[str]) -> None:
    """A lot that is new to this product, and known under another, hints at the wrong method."""
    known = spelt_like(Batch.objects.filter(voided=False), "lot_number", filter(None, lot_numbers))
    batches = list(known.select_related("product"))
    own = {identity_of(batch.lot_number) for batch in batches if batch.product == product}
    if others := [str(batch) for batch in batches if identity_of(batch.lot_number) not in own]:
        raise Question(
            "lots_are_right",
            _(
                "Registered under another product: %(batches)s. Check the method, or confirm that %(product)s has such a lot too."
            )
            % {"batches": ", ".join(others), "product": product},
        )


def _share_a_method(one: Sequence, other: Sequence) -> bool:
    return one.version.method_id == other.version.method_id
