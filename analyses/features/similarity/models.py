"""The marker's response when the reference fingerprint was made, which later sequences are scaled to."""

from collections.abc import Iterable

from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from analyses.models.base.digests import covered_values
from analyses.models.laboratory import unique_unless_voided
from analyses.models.limits import NamedPeak
from analyses.models.methods import MethodPart, version_link
from analyses.models.standards import StandardRun, standards_rsd_field, weighings_digest
from fpqc.audit.canonical import digest_of
from fpqc.audit.fields import CanonicalJSONField


class ResponseBridge(MethodPart):
    version = version_link("bridges")
    marker = models.ForeignKey(
        NamedPeak, models.PROTECT, "bridges", verbose_name=pgettext_lazy("S peak", "marker")
    )
    standards_rsd_percent = standards_rsd_field()
    area_per_ng = models.FloatField(_("area per ng"), editable=False)
    steps = CanonicalJSONField(_("calculation"), editable=False)
    inputs_digest = models.CharField(_("digest of the inputs"), max_length=64, editable=False)

    digested_fields = ("steps",)
    bridges_the_scale = True

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("response bridge"), _("response bridges")
        constraints = [
            unique_unless_voided("version", name="one_bridge", message=_("It has a response bridge already."))
        ]

    def __str__(self) -> str:
        return f"{self.version} · {self.marker}"

    def digest_from(self, runs: Iterable[StandardRun]) -> str:
        """A new reference may come from another instrument, so the bridge does not outlive its own."""
        marker = {**covered_values(self.marker), "version": None, "name": None, "left_out": None}
        return digest_of([self.version.reference_id, marker, weighings_digest(runs)])

    def gaps(self) -> Iterable[str]:
        if self.inputs_digest != self.digest_from(self.version.bridge_runs.filter(voided=False)):
            yield gettext(
                "The reference, the marker or its standard changed after the response bridge was measured. "
                "Measure it again."
            )


class BridgeRun(MethodPart, StandardRun):
    version = version_link("bridge_runs")

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("run of the response bridge"), _("runs of the response bridge")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · {self.run.name}"
