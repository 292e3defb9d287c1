"""The page on which an assay by external standard is set up, with a run to pick its peaks on."""

from typing import Any

from django.http import HttpRequest, HttpResponseBase
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.admin.base import charts
from analyses.calculation.integration import integrate_channel
from analyses.calculation.plot_data import Drawing
from analyses.calculation.reading import read_run
from analyses.features.assay.everyday.forms import AssayForm, CompoundRows, compounds_in
from analyses.features.assay.everyday.services import draft_assay
from analyses.models.laboratory import Product
from analyses.models.methods import MethodVersion
from analyses.models.runs import Run
from analyses.models.standards import Substance
from analyses.services.runs import upload as runs
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role
from fpqc.messages import InputError
from fpqc.science.versions import CALCULATIONS
from fpqc.web.base.pages import FormPage, cause_of, page_of

_PEAKS_OFFERED = 12


@page_of(MethodVersion, "new-assay")
class NewAssayPage(FormPage):
    template_name = "analyses/assay/new_assay.html"
    title = _("New assay")
    explanation = _(
        "By external standard. Correction factors, curves and internal standards are added to the draft afterwards."
    )
    roles = (Role.ANALYST,)
    has_button = False
    form_class = AssayForm

    def load(self) -> None:
        self.rows = CompoundRows(self.request.POST or None, prefix="row")

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if "read" not in request.POST and not request.FILES:
            return super().post(request, *args, **kwargs)
        upload = runs.upload_files(self.user, map(runs.content_of, request.FILES.getlist("files")))
        typed = {field.name: field.value() for field in self.get_form()}
        typed |= {"run": upload.runs[0].pk} if upload.runs else {}
        cells = [{field.name: field.value() for field in row} for row in self.rows]
        self.rows = CompoundRows(prefix="row", initial=cells)
        self.rows.extra = len(cells) or 1
        return self.render_to_response(
            self.get_context_data(form=AssayForm(initial=typed), refused=upload.refused)
        )

    def perform(self, form: Any) -> Any:
        if not self.rows.is_valid():
            raise Refusal(gettext("Correct the rows that are marked."))
        plan = form.plan(list(compounds_in(self.rows)))
        return draft_assay(self.user, plan, submit="submit" in self.request.POST)

    def get_context_data(self, **extra: Any) -> dict[str, Any]:
        context = super().get_context_data(
            rows=self.rows,
            empty_row=self.rows.empty_form,
            products=Product.objects.filter(voided=False).values_list("name", flat=True),
            substances=Substance.objects.filter(voided=False).values_list("name", flat=True),
            **extra,
        )
        pk, channel = (str(context["form"][name].value() or "") for name in ("run", "channel"))
        run = Run.objects.filter(pk=pk).first() if pk.isdecimal() and len(pk) < 18 else None
        return context | (_plotted(run, channel.strip()) if run else {})


def _plotted(run: Run, selector: str) -> dict[str, Any]:
    """As a new method would integrate it."""
    try:
        settings = MethodVersion(calculation_version=CALCULATIONS.newest)
        channel, integration = integrate_channel(settings, read_run(runs.usable(run)), selector)
    except (InputError, Refusal) as error:
        return {"run": run, "problem": cause_of(error)}
    largest = sorted(integration.peaks, key=lambda peak: -peak.area)[:_PEAKS_OFFERED]
    offered = [f"{time:.2f}" for time in sorted(peak.rt_min for peak in largest)]
    shown: dict[str, Any] = {"run": run, "channel": channel, "times": offered}
    if drawing := Drawing.of(integration):
        times = [peak.rt_min for peak in integration.peaks]
        labels = [f"{time:.2f}" for time in times]
        data = [
            charts.line(run.name, drawing.time_min, drawing.signal, charts.SAMPLE) | {"hoverinfo": "skip"},
            charts.apexes(gettext("Peaks"), drawing, drawing.signal, times, labels, charts.REFERENCE),
        ]
        layout = {"height": 280, "showlegend": False, "hovermode": "x", "hoverdistance": -1}
        shown["figure"] = charts.chromatogram(data, channel.unit or "", None, **layout)
    return shown
