"""The workbench's part in the warning about unused runs."""

from analyses.features.workbench.models import Comparison
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run

_ONCE_APPROVED = (MethodVersion.State.APPROVED, MethodVersion.State.RETIRED)


def explored_runs(batch: Batch) -> list[Run]:
    """Those that may name the batch. Neither many later uploads nor a draft made from them takes them out of view."""
    lot = batch.lot_number.casefold()
    seen = Comparison.objects.filter(runs_seen__contains=lot).values_list("runs_seen", flat=True)
    ids = {pk for runs in seen for pk, names in runs if lot in names}
    untested = Run.objects.filter(pk__in=ids, injections__isnull=True)
    return list(untested.exclude(reference_runs__version__state__in=_ONCE_APPROVED))
