"""What once bore on a batch, and is no longer a part of it."""

from typing import Any

from django.db.models import Q

from analyses.models.batches import Batch
from analyses.models.results import Fingerprint
from analyses.models.runs import Run, with_raw_files
from analyses.models.sequences import Injection
from fpqc.audit import history
from fpqc.audit.models import Entry, Record
from fpqc.audit.models.record import with_parts
from fpqc.audit.plain_words import model_of


def former_records(batch: Batch) -> list[Record]:
    """Injections that were moved away, and any instrument, column or standard that a correction replaced."""
    own = list(batch.own_records())
    moved = _former_injections(batch, own)
    found = [*with_parts(moved), *(injection.sequence for injection in moved)]
    found += with_raw_files(list(Run.objects.filter(injections__in=moved)))
    for entry in history.entries_of([*own, *found]).filter(kind=Entry.Kind.CHANGE):
        model: Any = model_of(entry.record_type)
        for link in (
            field for field in model._meta.concrete_fields if field.is_relation and entry.old.get(field.name)
        ):
            if link.related_model is not Batch:
                found += with_parts(list(link.related_model.objects.filter(pk=entry.old[link.name])))
    return list(dict.fromkeys(found))


def _former_injections(batch: Batch, own: list[Record]) -> list[Injection]:
    """The history knows those that left before any verdict; the verdicts know a standard that became a sample."""
    changes = Entry.objects.filter(record_type=Injection._meta.label_lower, kind=Entry.Kind.CHANGE)
    left = changes.filter(Q(old__contains=f'"batch":{batch.pk},') | Q(old__contains=f'"batch":{batch.pk}}}'))
    judged = [pk for ids in batch.verdicts.values_list("fingerprints", flat=True) for pk in ids if pk]
    behind = Fingerprint.objects.filter(pk__in=judged).values_list("injection", flat=True)
    ids: set[Any] = {*left.values_list("record_id", flat=True), *behind}
    return list(Injection.objects.filter(pk__in=ids - {one.pk for one in own if isinstance(one, Injection)}))
