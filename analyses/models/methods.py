"""A method and its versions. An approved version never changes."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.version_field import version_field
from analyses.models.laboratory import Product
from analyses.models.runs import Run, with_raw_files
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, not_negative
from fpqc.audit.models import Record, Signature, VoidableRecord
from fpqc.audit.models.record import with_parts
from fpqc.messages import InputError
from fpqc.science.assay.solutions import PER_DOSE
from fpqc.science.grades import SUN_2009_SCALE, GradeLimits
from fpqc.science.integration import Baseline, IntegrationSettings
from fpqc.science.limits import Bounds, Rounding
from fpqc.science.load import column_load
from fpqc.science.reference import ADVISED_LEAST_PERCENT
from fpqc.science.versions import CALCULATIONS, CalculationRules
from fpqc.translation import translate

WITHDRAWAL_CODE = "method.withdraw"
KINDS = ("assay", "fingerprint", "characteristic")
AVERAGES = [("mean", _("Mean")), ("median", _("Median"))]
ROUNDINGS = [
    (Rounding.HALF_EVEN.value, _("Half to even (GB/T 8170)")),
    (Rounding.HALF_UP.value, _("Half up (USP)")),
    (Rounding.NONE.value, _("Unrounded")),
]


def withdrawals() -> models.QuerySet[Signature]:
    """A version is withdrawn as wrong by a signature alone, which no later change can take back."""
    return Signature.objects.filter(record_type="analyses.methodversion", meaning=WITHDRAWAL_CODE)


def preset_grade_scale() -> list[list[str]]:
    return [limits.as_text() for limits in SUN_2009_SCALE]


class Method(Record):
    product = models.ForeignKey(Product, models.PROTECT, "methods", verbose_name=_("product"))
    name = models.CharField(_("name"), max_length=200)

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("method"), _("methods")
        constraints = [
            models.UniqueConstraint(
                fields=["product", "name"],
                name="method_name",
                violation_error_message=_("This product has a method of that name. Revise it instead."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.product} · {self.name}"


class MethodVersion(Record):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        SUBMITTED = "submitted", _("Submitted")
        APPROVED = "approved", _("Approved")
        RETIRED = "retired", _("Retired")
        DISCARDED = "discarded", _("Discarded")

    class AmountUnit(models.TextChoices):
        GRAM = "g", "g"
        MILLILITRE = "mL", "mL"
        TABLET = "tablet", _("tablets or other units")

    class Integration(models.TextChoices):
        GUIDED = "guided", _("Guided: by the reference's drop lines and baseline")
        FREE = "free", _("Free: each run alone")

    method = models.ForeignKey(Method, models.PROTECT, "versions", verbose_name=_("method"), editable=False)
    number = models.PositiveIntegerField(_("version"), editable=False)
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.DRAFT, editable=False)
    revision_reason = models.TextField(_("reason for the revision"), blank=True, editable=False)
    conditions = models.TextField(
        _("conditions"),
        blank=True,
        max_length=10_000,
        help_text=_("Column, mobile phase, gradient, flow, temperature and sample preparation."),
    )

    # What the method is. These choose its pages, and have no say in a verdict. With none, all pages apply.
    for_assay = models.BooleanField(_("assay"), default=False)
    for_fingerprint = models.BooleanField(_("fingerprint"), default=False)
    for_characteristic = models.BooleanField(_("characteristic chromatogram"), default=False)

    calculation_version = version_field(_("version of the calculation"), CALCULATIONS)

    channel = models.CharField(
        _("channel"),
        max_length=100,
        blank=True,
        help_text=_("A wavelength in nm, or a channel's name. Empty takes each file's first channel."),
    )
    window_from_min = ExactDecimalField(_("integrate from (min)"), null=True, blank=True)
    window_to_min = ExactDecimalField(_("integrate to (min)"), null=True, blank=True)
    inhibited_min = CanonicalJSONField(_("inhibited ranges (min)"), default=list, blank=True)
    baseline = models.CharField(
        _("baseline"),
        max_length=10,
        choices=[
            (Baseline.ENVELOPE.value, _("Envelope: follows drift and humps")),
            (Baseline.STRAIGHT.value, _("Straight: as data systems draw it")),
        ],
        default=Baseline.ENVELOPE.value,
    )
    # Empty on a version from before there was a choice.
    integration = models.CharField(
        _("integration of samples"), max_length=10, choices=Integration, default="", blank=True
    )
    least_height = ExactDecimalField(_("least height"), default=Decimal(0), validators=[not_negative])
    least_area = ExactDecimalField(
        _("least area (signal × s)"), default=Decimal(0), validators=[not_negative]
    )
    least_area_percent = ExactDecimalField(_("least share of the total area (%)"), default=Decimal(0))
    subtract_blank = models.BooleanField(
        _("subtract the blank"), default=False, help_text=_("Each sequence must then hold a blank.")
    )
    vendor_peaks = models.BooleanField(
        _("use the data system's peak table"),
        default=False,
        help_text=_("For laboratories that integrate there. The files must carry the table."),
    )
    max_shift_min = ExactDecimalField(
        _("largest drift (min)"), default=Decimal("1.5"), validators=[above_zero, MaxValueValidator(30)]
    )

    amount = ExactDecimalField(_("amount taken"), default=Decimal(1), validators=[above_zero])
    amount_unit = models.CharField(_("unit of the amount"), max_length=10, choices=AmountUnit, default="g")
    final_volume_ml = ExactDecimalField(_("final volume (mL)"), default=Decimal(25), validators=[above_zero])
    dilution = ExactDecimalField(_("dilution factor"), default=Decimal(1), validators=[above_zero])
    injection_volume_ul = ExactDecimalField(_("injected (µL)"), default=Decimal(10), validators=[above_zero])
    dried_basis = models.BooleanField(
        _("on the dried basis"),
        default=False,
        help_text=_("Each lot then needs its water, which may be entered after the runs."),
    )

    injections_per_batch = models.PositiveSmallIntegerField(
        _("injections of each batch"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(50)],
        help_text=_("The fewest that give a valid result. All that are made count."),
    )
    averaging = models.CharField(
        _("average of the injections"), max_length=6, choices=AVERAGES, default="mean"
    )
    agreement_percent = ExactDecimalField(
        _("agreement of the injections (%)"),
        default=Decimal("5.0"),
        validators=[above_zero],
        help_text=_("The largest relative distance, d, of any injection from their average."),
    )
    rounding = models.CharField(
        _("rounding"),
        max_length=10,
        choices=ROUNDINGS,
        default=Rounding.HALF_EVEN.value,
    )
    grade_scale = CanonicalJSONField(_("grade scale"), default=preset_grade_scale)

    reference_statistic = models.CharField(
        _("average of the reference runs"), max_length=6, choices=AVERAGES, default="mean"
    )
    reference_share_percent = ExactDecimalField(
        _("share of runs that have a common peak (%)"),
        default=Decimal(100),
        validators=[above_zero, MaxValueValidator(100)],
    )
    least_common_percent = ExactDecimalField(
        _("least share of a common peak (%)"),
        default=Decimal(str(ADVISED_LEAST_PERCENT)),
        validators=[not_negative, MaxValueValidator(50)],
        help_text=_(
            "Of the reference's area. Smaller peaks vary most, yet weigh as much in Sm as the main ones."
        ),
    )
    reference = models.ForeignKey(
        "ReferenceFingerprint",
        models.PROTECT,
        "versions",
        null=True,
        blank=True,
        editable=False,
        verbose_name=_("reference fingerprint"),
    )

    open_fields = ("state",)
    part_of = ("method",)

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("method version"), _("methods")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["method", "number"], name="method_version_number"),
            models.UniqueConstraint(
                fields=["method"], condition=models.Q(state="approved"), name="one_approved_version"
            ),
        ]

    def __str__(self) -> str:
        return f"{self.method} v{self.number}"

    def clean(self) -> None:
        try:
            self.integration_settings()
            self.scale()
        except InputError as error:
            raise ValidationError(translate(error.message)) from None
        if self.pk and self.integration == self.Integration.GUIDED and not self.rules.can_guide:
            raise ValidationError(
                gettext("This draft uses an earlier calculation, which cannot guide. Revise the method anew.")
            )

    @property
    def kinds(self) -> list[str]:
        """As they were stated, which release 0.1.0 never did."""
        return [kind for kind in KINDS if getattr(self, f"for_{kind}")]

    def is_for(self, *kinds: str) -> bool:
        return not self.kinds or any(kind in self.kinds for kind in kinds)

    @property
    def rounding_rule(self) -> Rounding:
        return Rounding(self.rounding)

    @property
    def is_withdrawn(self) -> bool:
        return self.state == self.State.RETIRED and withdrawals().filter(record_id=self.pk).exists()

    @property
    def rules(self) -> CalculationRules:
        return CALCULATIONS[self.calculation_version]

    @property
    def is_guided(self) -> bool:
        """Whether its reference gets a guide, if the runs have traces."""
        return self.rules.can_guide and self.integration != self.Integration.FREE and not self.vendor_peaks

    def take_newest_calculation(self) -> None:
        self.calculation_version = CALCULATIONS.newest
        self.integration = self.integration or self.Integration.GUIDED

    @property
    def has_newer_calculation(self) -> bool:
        return self.calculation_version < CALCULATIONS.newest

    @property
    def nominal_load(self) -> float:
        return column_load(self.amount, self.final_volume_ml, self.injection_volume_ul, self.dilution)

    @cached_property
    def tablet_mass_g(self) -> Decimal | None:
        """The usual one, where the content of a tablet or another dosage unit comes from a bulk sample."""
        per_tablet = self.assays.filter(voided=False, unit__in=PER_DOSE).first()
        return per_tablet.tablet_mass_g if per_tablet and self.amount_unit != self.AmountUnit.TABLET else None

    @cached_property
    def self_dilution(self) -> Decimal | None:
        """The dilution factor of the injection that related substances are measured against."""
        related = self.related_substances.filter(voided=False).first()
        return self.dilution * related.dilution if related else None

    def is_self_dilution(self, dilution: Decimal | None) -> bool:
        """Half of it already counts, so that a sample that was diluted less than usual keeps its partner."""
        return bool(
            dilution
            and dilution > self.dilution
            and self.self_dilution
            and 2 * dilution >= self.self_dilution
        )

    def integration_settings(self) -> IntegrationSettings:
        return IntegrationSettings(
            window_min=(self.window_from_min, self.window_to_min),
            baseline=Baseline(self.baseline),
            inhibited_min=self.inhibited_min,
            least_height=self.least_height,
            least_area=self.least_area,
            least_area_percent=self.least_area_percent,
            version=self.calculation_version,
        )

    def scale(self) -> list[GradeLimits]:
        return [GradeLimits.from_text(*limits) for limits in self.grade_scale]

    def parts(self) -> list["MethodPart"]:
        return [part for part in with_parts([self]) if isinstance(part, MethodPart) and not part.voided]

    def lock_reason(self) -> str | None:
        if self.state == self.State.DRAFT:
            return None
        return gettext("%(record)s is no longer a draft, so it is locked.") % {"record": self}

    def own_records(self) -> Iterable[Record]:
        records = with_parts([self])
        runs = Run.objects.filter(pk__in={getattr(record, "run_id", None) for record in records})
        return [*records, *([self.reference] if self.reference else []), *runs]

    def work_behind(self) -> Iterable[Record]:
        return [*self.own_records(), *(record for part in self.parts() for record in part.studies_behind())]

    def signed_records(self) -> Iterable[Record]:
        own = list(self.own_records())
        return [*own, self.method, *with_raw_files([run for run in own if isinstance(run, Run)])]


class MethodResult(NamedTuple):
    """One number of a verdict that a specification's item can name. `key` is that of its check."""

    key: str
    name: str
    unit: str
    bounds: Bounds
    is_content: bool = False


class MethodPart(VoidableRecord):
    """Belongs to one version: it is signed and locked with it, and copied into its revision."""

    version: Any
    version_id: int
    is_limit: ClassVar[bool] = False  # a version needs at least one such part
    bridges_the_scale: ClassVar[bool] = False  # between a sequence's areas and the reference's
    is_evidence: ClassVar[bool] = False  # it speaks for the method, and has no say in a verdict
    # The fields by which it is recognised in another version. By default: its name, links and choices.
    known_by: ClassVar[tuple[str, ...]] = ()

    part_of: ClassVar[tuple[str, ...]] = ("version",)

    class Meta(VoidableRecord.Meta):
        abstract = True

    def clean(self) -> None:
        super().clean()
        if self.version_id and any(
            part.version_id != self.version_id for part in self.linked_parts().values()
        ):
            raise ValidationError(gettext("That peak belongs to another method version."))

    def studies_behind(self) -> list[Record]:
        """Whoever made one of these cannot approve the version."""
        links: list[Any] = [field for field in self._meta.concrete_fields if field.is_relation]
        studies = (
            getattr(self, link.name) for link in links if getattr(link.related_model, "is_study", False)
        )
        return [record for study in studies if study for record in study.work_behind()]

    def linked_parts(self) -> dict[str, "MethodPart"]:
        """By the name of the link."""
        links: list[Any] = [field for field in self._meta.concrete_fields if field.is_relation]
        return {
            link.name: getattr(self, link.name)
            for link in links
            if issubclass(link.related_model, MethodPart) and getattr(self, link.attname)
        }

    def lock_reason(self) -> str | None:
        return self.version.reread().lock_reason()

    def results(self) -> Iterable[MethodResult]:
        return ()

    def gaps(self) -> Iterable[str]:
        """What stops the version from being submitted, as far as this part knows."""
        return ()


def version_link(related_name: str) -> Any:
    return models.ForeignKey(
        MethodVersion, models.PROTECT, related_name, verbose_name=_("method version"), editable=False
    )
