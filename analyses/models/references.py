"""The reference fingerprint, and the runs that it is made from."""

from collections.abc import Iterable
from functools import cached_property

from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.preparation import Preparation
from analyses.models.methods import Method, MethodPart, MethodVersion, version_link
from analyses.models.runs import Run
from analyses.quantities import PEAK_RATIO
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField
from fpqc.audit.models import ImmutableRecord
from fpqc.formats.reference_file import ReferenceFile, read_reference_file
from fpqc.messages import InputError
from fpqc.science.guided import AnchorChange
from fpqc.science.integration import Correction
from fpqc.science.reference import Reference
from fpqc.science.similarity import CONTENT_MEASURES


class ReferenceRun(MethodPart, Preparation):
    version = version_link("reference_runs")
    run = models.ForeignKey(Run, models.PROTECT, "reference_runs", verbose_name=_("run"), editable=False)
    name = models.CharField(_("batch"), max_length=100)
    is_blank = models.BooleanField(_("blank"), default=False)
    left_out_because = models.CharField(_("left out because"), max_length=500, blank=True)
    marked_min = CanonicalJSONField(_("marked peaks (min)"), default=list, blank=True)

    known_by = ("run",)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("reference run"), _("reference runs")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.version} · {self.name}"

    def clean(self) -> None:
        # Shares of the area need no weight, so a characteristic chromatogram's genuine run may lack one.
        if not self.is_blank and not self.voided and (self.amount is not None or self.version.reference_id):
            self.check_preparation(self.version.amount, self.version.dried_basis)

    def load(self, dried_basis: bool) -> float:
        if self.amount is None:
            raise InputError(
                "A reference fingerprint needs the amount taken. Give it under “Edit the reference runs”."
            )
        return super().load(dried_basis)


class GuideAdjustment(MethodPart):
    """One change by hand to the drop lines or the baseline of the reference's mean trace. They apply in order."""

    class Kind(models.TextChoices):
        MOVE = "move", _("Move a peak's bounds")
        SPLIT = "split", _("Split a peak")
        MERGE = "merge", _("Merge peaks")
        ADD = "add", _("Add a peak")
        REMOVE = "remove", _("Remove a peak")
        ANCHOR = "anchor", _("Bring the baseline up to the trace")
        UNANCHOR = "unanchor", _("Remove an anchor of the baseline")

    version = version_link("guide_adjustments")
    kind = models.CharField(_("correction"), max_length=10, choices=Kind)
    at_min = ExactDecimalField(_("at (min)"), null=True, blank=True)
    start_min = ExactDecimalField(_("from (min)"), null=True, blank=True)
    end_min = ExactDecimalField(_("to (min)"), null=True, blank=True)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = (
            _("adjustment of the drop lines"),
            _("adjustments of the drop lines"),
        )
        ordering = ["id"]

    def __str__(self) -> str:
        times = (f"{time} min" for time in (self.at_min, self.start_min, self.end_min) if time is not None)
        return f"{self.get_kind_display()}: {', '.join(times)}"

    def as_change(self) -> Correction | AnchorChange:
        if self.kind not in (self.Kind.ANCHOR, self.Kind.UNANCHOR):
            return Correction(self.kind, self.at_min, self.start_min, self.end_min)  # type: ignore[arg-type]
        if self.at_min is None:
            raise InputError("Give the time of the anchor.")
        return AnchorChange("add" if self.kind == self.Kind.ANCHOR else "remove", float(self.at_min))


class IssuedReference(MethodPart):
    """Says that the reference was made elsewhere. Without the `content` of a reference file, it is the one reference run."""

    version = version_link("issued_references")
    source = models.CharField(_("source"), max_length=500)
    content = models.BinaryField(_("reference file"), blank=True)

    digested_fields = ("content",)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("issued reference"), _("issued references")

    def __str__(self) -> str:
        return self.source

    @cached_property
    def file(self) -> ReferenceFile | None:
        return read_reference_file(bytes(self.content)) if self.content else None

    @property
    def is_bridged(self) -> bool:
        return any(part.bridges_the_scale for part in self.version.parts())

    def gaps(self) -> Iterable[str]:
        for limit in () if self.is_bridged else self.version.limits.filter(voided=False):
            if limit.quantity in (*CONTENT_MEASURES, "grade", PEAK_RATIO):
                yield gettext(
                    "%(limit)s compares amounts, which an issued reference cannot do unless a standard bridges the scale."
                ) % {"limit": limit}


def issued_reference_of(version: MethodVersion) -> IssuedReference | None:
    return version.issued_references.filter(voided=False).first()


class ReferenceFingerprint(ImmutableRecord):
    """Areas are per unit of load. A revision shares it until its settings or its runs change."""

    method = models.ForeignKey(Method, models.PROTECT, "references", verbose_name=_("method"))
    number = models.PositiveIntegerField(_("number"))
    calculation_version = models.PositiveIntegerField(_("version of the calculation"))
    inputs_digest = models.CharField(_("digest of the inputs"), max_length=64)
    unit = models.TextField(_("signal unit"), blank=True)
    wavelength_nm = models.FloatField(_("wavelength (nm)"), null=True, blank=True)
    peaks = CanonicalJSONField(_("common peaks"))
    # For each run: its name, and its time and area for each common peak.
    members = CanonicalJSONField(_("reference runs"))
    # The same, for the runs that were left out and could be compared with it.
    outsiders = CanonicalJSONField(_("runs left out"), default=list)
    warnings = CanonicalJSONField(_("warnings"), default=list)
    drawing = models.BinaryField(_("chromatogram"), blank=True)

    digested_fields = ("peaks", "members", "outsiders", "drawing")

    class Meta(ImmutableRecord.Meta):
        verbose_name, verbose_name_plural = _("reference fingerprint"), _("reference fingerprints")
        constraints = [models.UniqueConstraint(fields=["method", "number"], name="reference_number")]

    def __str__(self) -> str:
        return f"{self.method} R{self.number}"

    @cached_property
    def reference(self) -> Reference:
        return Reference.from_json(self.peaks, self.calculation_version)
