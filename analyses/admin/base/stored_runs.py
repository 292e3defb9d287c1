"""Finding runs that are stored already, for a draft's reference, its studies or a comparison."""

import re
from typing import Any

from django.db.models import Q
from django.http import Http404, HttpRequest
from django.utils.translation import gettext_lazy as _

from analyses.admin.base.run_table import RunTablePage
from analyses.models.base.preparation import PREPARATION_FIELDS
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.sequences import Injection
from analyses.services.sequences import sample_names
from fpqc.audit.models import Role
from fpqc.web.base.pages import PAGES, RecordPage, page_of

_SHOWN = 100


@page_of(MethodVersion, "stored-runs")
class StoredRunsPage(RecordPage[MethodVersion]):
    """`?for=` is the slug of the page that takes the runs."""

    template_name = "analyses/base/stored_runs.html"
    title = _("Take stored runs")
    roles = (Role.ANALYST,)
    has_button = False

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        takers = {page.slug: page for page in PAGES[MethodVersion] if issubclass(page, RunTablePage)}
        if (taker := takers.get(self.request.GET.get("for", ""))) is None:
            raise Http404
        return super().get_context_data(
            taker=taker.slug, taker_url=taker.url(self.record), **search_context(self.request)
        )


def search_context(request: HttpRequest) -> dict[str, Any]:
    words = request.GET.get("q", "").replace("\0", "").strip()[:100]
    runs = Run.objects.filter(voided=False).exclude(format="")
    if sequence := re.fullmatch(r"(?i)SEQ-([0-9]{1,15})", words):
        runs = runs.filter(injections__sequence=int(sequence[1]))
    elif words:
        of_lot = Injection.objects.filter(batch__lot_number=words).values("run")
        runs = runs.filter(Q(file_name__icontains=words) | Q(sample_name__icontains=words) | Q(pk__in=of_lot))
    return {
        "words": words,
        "shown": _SHOWN,
        "runs": runs.prefetch_related("injections__batch__product")[:_SHOWN],
    }


def known_of(version: MethodVersion, run: Run) -> dict[str, Any]:
    """Its batch and weighing as a sequence recorded them, or else as far as its file and the method say."""
    earlier = run.injections.filter(voided=False, sequence__voided=False, batch__isnull=False).last()
    if earlier is None or earlier.batch is None:
        return {"name": run.name[:100], **sample_names.suggest_preparation(version, run)}
    return {"name": earlier.batch.lot_number, **{name: getattr(earlier, name) for name in PREPARATION_FIELDS}}
