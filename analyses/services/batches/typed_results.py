"""Entering, correcting and repeating a lot's typed results, under the rules that hold for verdicts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.batches import Batch
from analyses.models.laboratory import Instrument
from analyses.models.specifications import MOST_DETERMINATIONS, SpecificationItem
from analyses.models.typed_results import TYPED_FIELDS, Attachment, TypedResult
from analyses.services.batches.lot_specification import feed_water
from analyses.services.verdicts import recalculation, typed_guards
from analyses.services.verdicts.batch_standing import standing_of, update_summary
from fpqc.audit import history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.messages import InputError
from fpqc.translation import translate

ENTER = Action("result.enter", gettext_noop("Entered a result"))
CORRECT = Action("result.correct", gettext_noop("Corrected a result"))
TAKE_BACK = Action("result.take_back", gettext_noop("Took a result back"))


@dataclass(frozen=True)
class Typed:
    """One test of one item, as the analyst gives it.

    `readings` has a mapping for each determination, from a measurement's name to its readings in the order taken.
    A plain number, and any result of a contract laboratory, is the one measurement that has the item's name.
    """

    readings: Sequence[Mapping[str, Sequence[Decimal]]] = ()
    text: str = ""
    text_english: str = ""
    conforms: bool | None = None
    is_below: bool = False
    tested_on: date | None = None  # today, or in a correction the day that the test had
    balance: Instrument | None = None
    contract_laboratory: str = ""
    attachments: Sequence[Attachment] = field(default_factory=tuple)  # stored already, and this lot's


class UnchangedError(Refusal):
    """A correction that corrects nothing."""


@history.writing()
def enter_result(
    user: User,
    batch: Batch,
    item: SpecificationItem,
    typed: Typed,
    reason: str = "",
    *,
    is_new_test: bool = False,
    corrects: TypedResult | None = None,
) -> TypedResult:
    """Where the item has a result, this corrects its last test, or the one of `corrects`; or it `is_new_test`."""
    actor, batch = authorise(user, Role.ANALYST), batch.reread()
    history.refuse_voided(batch, batch.product)
    if locked := batch.lock_reason():
        raise Refusal(locked)
    update_summary(actor, batch)
    standing = standing_of(batch).items
    if item not in standing.items or not item.is_typed:
        raise Refusal(_("%(item)s is not a typed test of %(batch)s.") % {"item": item, "batch": batch})
    item = standing.items[standing.items.index(item)]
    earlier = standing.results_of(item)
    last = None if is_new_test else standing.latest.get(item.name)
    if corrects and corrects != (last := standing.tests.get(corrects.test_key)):
        raise Refusal(
            _("Someone changed this record after you opened it. Open it again to see how it stands.")
        )
    if last and last.item.key != item.key:
        raise Refusal(_("%(item)s is not a typed test of %(batch)s.") % {"item": last.item, "batch": batch})
    result = unsaved_result(user, batch, item, typed, last)
    result.test = last.test if last else max((one.test for one in earlier), default=0) + 1
    result.reason = reason.strip()
    if last and last.item == item and all(getattr(last, n) == getattr(result, n) for n in TYPED_FIELDS):
        raise UnchangedError(_("Nothing was changed."))
    try:
        recalculation.complete(result, standing)
    except InputError as error:
        raise Refusal(translate(error.message)) from None
    is_planned = typed_guards.admit(actor, result, is_correction=last is not None)
    if earlier and not result.reason and not is_planned:
        raise Refusal(
            _("Give the reason for this change.") if last else _("Give the reason for testing again.")
        )
    history.create(actor, CORRECT if last else ENTER, result, result.reason)
    if item.is_water:
        # First, or a formula would meet the new water beside a content that still rests on the old one.
        feed_water(actor, batch, result.reason)
    update_summary(actor, batch)
    if not item.is_water:
        feed_water(actor, batch, result.reason)  # the water's own formula may rest on this item
    return result


def can_be_taken_back(result: TypedResult) -> bool:
    batch = result.batch.reread()
    if batch.is_signed or batch.voided or result.is_withdrawn or not result.item.is_typed:
        return False
    return standing_of(batch).items.tests.get(result.test_key) == result


@history.writing()
def take_back(user: User, result: TypedResult, reason: str) -> TypedResult:
    """For one that was typed on the wrong lot, while the right one is not known yet. It is guarded as a correction is."""
    actor, batch = authorise(user, Role.ANALYST), result.batch.reread()
    if not can_be_taken_back(result):
        raise Refusal(
            _("Someone changed this record after you opened it. Open it again to see how it stands.")
        )
    if not reason.strip():
        raise Refusal(_("Give the reason for this change."))
    kept = {name: getattr(result, name) for name in (*TYPED_FIELDS, "item", "test", "inputs")}
    taken = TypedResult(batch=batch, analyst=user, reason=reason.strip(), **kept | {"is_withdrawn": True})
    recalculation.complete(taken, standing_of(batch).items)
    typed_guards.admit(actor, taken, is_correction=True)
    history.create(actor, TAKE_BACK, taken, taken.reason)
    update_summary(actor, batch)
    return taken


def unsaved_result(
    user: User, batch: Batch, item: SpecificationItem, typed: Typed, last: TypedResult | None
) -> TypedResult:
    is_text, laboratory = item.kind == item.Kind.TEXT, typed.contract_laboratory.strip()
    result = TypedResult(
        batch=batch,
        item=item,
        analyst=user,
        tested_on=typed.tested_on or (last.tested_on if last else timezone.localdate()),
        text=typed.text.strip(),
        text_english=typed.text_english.strip(),
        conforms=typed.conforms if is_text else None,
        readings=[] if is_text else _as_text(typed.readings),
        is_below=typed.is_below and not is_text,
        balance=typed.balance.reread() if typed.balance and item.needs_balance and not laboratory else None,
        contract_laboratory=laboratory,
        attachments=sorted({attachment.pk for attachment in typed.attachments}),
    )
    if last and (last.balance, last.tested_on) == (result.balance, result.tested_on):
        result.inputs = last.inputs
    _check(result, typed.attachments)
    return result


def _as_text(readings: Sequence[Mapping[str, Sequence[Decimal]]]) -> list[dict[str, list[str]]]:
    if len(readings) > MOST_DETERMINATIONS:
        raise Refusal(_("A test has at most %(most)d determinations.") % {"most": MOST_DETERMINATIONS})
    numbers = [number for one in readings for taken in one.values() for number in taken]
    if not all(number.is_finite() and abs(number.adjusted()) < 13 for number in numbers):
        raise Refusal(_("The data hold a value that is not a finite number of a usable size."))
    return [{name: [f"{number:f}" for number in taken] for name, taken in one.items()} for one in readings]


def _check(result: TypedResult, attachments: Iterable[Attachment]) -> None:
    item, attached = result.item, list(attachments)
    if result.tested_on > timezone.localdate():
        raise Refusal(_("The day of the test is in the future."))
    if any(attachment.batch_id != result.batch_id for attachment in attached):
        raise Refusal(_("That file is attached to another lot."))
    if result.contract_laboratory:
        if not attached:
            raise Refusal(_("Attach the contract laboratory's report."))
    elif item.needs_photograph and not attached:
        raise Refusal(_("Attach the photograph."))
    elif item.needs_balance and not (result.balance and result.balance.is_balance):
        raise Refusal(_("Say which balance was used."))
    if result.balance:
        history.refuse_voided(result.balance)
