"""What people changed in a batch's records after they first entered it."""

from django.db.models import Q, QuerySet

from analyses.models.batches import Batch
from analyses.models.sequences import PeakCorrection
from analyses.services.batches.bearing import former_records
from fpqc.audit import editing, history
from fpqc.audit.models import Entry


def changes_since_first_entry(batch: Batch) -> QuerySet[Entry]:
    """Oldest first. Equipment and reference lots count from the import of the sequence that used them."""
    amended = Q(action__in=(editing.AMEND.code, editing.VOID.code))
    by_hand = Q(record_type=PeakCorrection._meta.label_lower)
    moved = [record for record in former_records(batch) if record.part_of]
    selected = history.about([*batch.own_records(), *moved]) & (amended | by_hand)
    for sequence in batch.sequences():
        used = [sequence.instrument, sequence.column, batch.product, *sequence.reference_lot_records()]
        selected |= history.about(used) & ~Q(kind=Entry.Kind.EVENT) & Q(at__gte=sequence.imported_at)
    return Entry.objects.filter(selected).order_by("number")
