"""A characteristic chromatogram's genuine runs: adding them to a draft, and showing how they fare."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from analyses.admin.methods.references import AddReferenceRunsPage, EditReferenceRunsPage, ReferenceRunRow
from analyses.features.characteristic.admin import SizeRulePage
from analyses.features.characteristic.genuine import GenuineRuns
from analyses.models.methods import MethodVersion
from fpqc.audit.models import Role, User
from fpqc.messages import InputError
from fpqc.web.base.pages import page_of, panel


class GenuineRunRow(ReferenceRunRow):
    needs_weighing = False


@page_of(MethodVersion, "add-genuine-runs")
class AddGenuineRunsPage(AddReferenceRunsPage):
    title = submit_label = _("Add genuine runs")
    explanation = _(
        "Drop one run each of a few batches that are known to be genuine. They give each characteristic peak's usual "
        "share of the area. They are kept as the method's reference runs, and need a weight only if you make a reference fingerprint."
    )
    row_form = GenuineRunRow

    @classmethod
    def is_offered(cls, record: MethodVersion, user: User) -> bool:
        return not record.lock_reason() and record.characteristic_peaks.filter(voided=False).exists()

    def confirm(self, form: Any, rows: list[Any]) -> Any:
        super().confirm(form, rows)
        return f"{self.record.get_absolute_url()}#genuine"


@panel("analyses/characteristic/genuine_runs.html")
def how_they_fare(version: MethodVersion, user: User) -> dict[str, Any] | None:
    genuine = GenuineRuns(version)
    if not genuine.are_used:
        return None
    try:
        names, results = list(genuine.monograph.check(()).findings), genuine.results()
    except InputError:
        return None  # the characteristic peaks contradict each other, which the draft's gaps say
    pages = [AddGenuineRunsPage, *([EditReferenceRunsPage] if results else []), SizeRulePage]
    may_edit = not version.lock_reason() and user.has_role(Role.ANALYST)
    return {
        "usual": [(name, genuine.usual.percent.get(name)) for name in names],
        "crowded": [name for name in names if name in genuine.usual.crowded],
        "results": results,
        "links": [(page.title, page.url(version)) for page in pages if may_edit],
    }
