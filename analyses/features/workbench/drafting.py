"""From a comparison to a draft method that gives the same figures."""

from decimal import Decimal

from django.utils.translation import gettext as _

from analyses.features.workbench import calculation, services
from analyses.features.workbench.models import Comparison
from analyses.features.workbench.results import Results
from analyses.models.laboratory import Product
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.services.methods import issued_references, lifecycle, references
from fpqc.audit import editing, history
from fpqc.audit.errors import Refusal
from fpqc.audit.models import User


def make_draft(user: User, comparison: Comparison, product: Product, name: str) -> MethodVersion:
    """`product` is registered if it is new. Many runs leave the reference to be made on the draft's own page."""
    with history.writing():
        comparison.refresh_from_db()
        if (results := services.results_of(comparison)) is None or not results.graded:
            raise Refusal(_("This comparison has no results yet."))
        if product.pk is None:
            editing.register(user, product)
        version = calculation.version_for(results.setup)
        version.for_fingerprint = True
        lifecycle.draft_method(user, product, name, version)
        if results.setup.reference_file:
            issued_references.take_file(
                user, version, results.saved.to_bytes(), results.saved.source or str(comparison)
            )
            return version
        _add_runs(user, version, results)
        _name_peaks(user, version, results)
    if len(results.graded) <= calculation.MOST_DRAWN:
        references.make_reference(user, version)
    return version


def _add_runs(user: User, version: MethodVersion, results: Results) -> None:
    stored, sources = Run.objects.in_bulk([one.entry.run for one in results.graded]), []
    for one in results.graded:
        source = calculation.source_of(results.setup, version, one.entry, stored[one.entry.run])
        if one.entry.in_reference:
            source.marked_min = [f"{Decimal(pin[one.key]):.4f}" for pin in results.found["pins_min"]]
        else:
            source.left_out_because = _("It was not in the comparison's reference.")
        sources.append(source)
    references.add_reference_runs(user, version, sources)


def _name_peaks(user: User, version: MethodVersion, results: Results) -> None:
    """A method knows a peak by its name, so each that is marked, or is left out for want of a mark, gets one."""
    assert results.file
    common = results.file.reference.common_peaks
    left_out = set(range(len(common))) - set(results.counted)
    wanted = {*results.names, *results.marked, *left_out, results.chosen_marker}
    names = {index: results.names.get(index, "") for index in range(len(common)) if index in wanted}
    issued_references.name_peaks(user, version, common, names, results.chosen_marker, left_out)
