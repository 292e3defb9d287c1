"""The injections of a sequence that is being imported: each row is checked, and then all are written together."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.models.base.identity import identity_of, spelt_like
from analyses.models.batches import Batch
from analyses.models.laboratory import Product
from analyses.models.runs import Run
from analyses.models.sequences import Injection, Sequence
from analyses.services.runs.upload import refuse_unusable
from analyses.services.sequences.lot_water import agreed_water
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import Actor
from fpqc.audit.errors import Refusal

IMPORT = Action("sequence.import", gettext_noop("Imported a sequence"))


@dataclass(frozen=True)
class Row:
    """An injection that is not saved yet. A sample's lot is registered as a batch if it is new."""

    injection: Injection
    lot_number: str = ""


def add_injections(actor: Actor, sequence: Sequence, rows: list[Row]) -> None:
    """Call in the transaction that made the sequence."""
    if not rows:
        raise Refusal(_("Add at least one file."))
    _check_runs_and_standards(rows)
    samples = [row for row in rows if row.injection.purpose == Injection.Purpose.SAMPLE]
    _give_batches(actor, sequence.version.method.product, samples)
    for position, row in enumerate(rows, start=1):
        injection = row.injection
        injection.sequence, injection.position = sequence, position
        is_sample = injection.purpose == Injection.Purpose.SAMPLE
        with _naming(row):
            if is_sample and injection.batch and sequence.version.dried_basis:
                injection.moisture_percent = agreed_water(injection.batch, injection.moisture_percent)
            # The positions differ, so the only constraint left to break is that samples alone have a batch.
            history.validate(injection, against_others=is_sample != bool(injection.batch))
            # Only a sample's batch can lock anything in a new sequence.
            if injection.batch and (reason := injection.lock_reason_with(injection.batch)):
                raise Refusal(reason)
    history.create_all(actor, IMPORT, [row.injection for row in rows])


def _check_runs_and_standards(rows: list[Row]) -> None:
    runs = Run.objects.defer("outline").in_bulk([row.injection.run.pk for row in rows])
    standards = set()
    for row in rows:
        with _naming(row):
            if (run := runs.pop(row.injection.run.pk, None)) is None:
                raise Refusal(_("This file is in the sequence twice."))
            refuse_unusable(run)
            if (standard := row.injection.standard) and standard not in standards:
                history.refuse_voided(standard)
                standards.add(standard)


def _give_batches(actor: Actor, product: Product, samples: list[Row]) -> None:
    """One search for all the lots, since each search reads every lot number of the product."""
    lots = {row.lot_number.strip() for row in samples}
    stored = Batch.objects.filter(product=product, voided=False)
    alike = stored.filter(lot_number__in=lots) | spelt_like(stored, "lot_number", lots)
    known = set(map(identity_of, alike.values_list("lot_number", flat=True)))
    new: dict[str, Batch] = {}
    batches = []
    for row in samples:
        batch = Batch(product=product, lot_number=row.lot_number.strip())
        identity = identity_of(batch.lot_number)
        registered = batch.registered_already() if identity in known else None
        if not registered and identity not in new:
            with _naming(row):
                # It has no twin. What is left of the constraints is that its number can be seen.
                history.validate(batch, against_others=not identity)
            new[identity] = batch
        batches.append(registered or new[identity])
    history.create_all(actor, editing.REGISTER, list(new.values()))
    for row, batch in zip(samples, batches, strict=True):
        row.injection.batch = batch


@contextmanager
def _naming(row: Row) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise Refusal(f"{row.injection.run}: {refusal}") from None
