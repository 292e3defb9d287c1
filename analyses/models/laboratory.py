"""What the laboratory tests, and with which equipment."""

from typing import Any

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from analyses.models.base.identity import newly_taken, spelt_like
from analyses.models.base.report_numbers import validate_pattern
from fpqc.audit.models import Record, VoidableRecord

SIGNED_STATES = ("reviewed", "released", "rejected", "withdrawn")


def locked_if_signed(record: Record, path_to_batch: str) -> str | None:
    """Locks a record that a signed batch rests on. `path_to_batch` is the lookup from it to its batches."""
    signed = type(record).objects.filter(pk=record.pk, **{f"{path_to_batch}__state__in": SIGNED_STATES})
    if record.pk and signed.exists():
        return gettext("%(record)s is part of a signed batch, so it is locked.") % {"record": record}
    return None


def unique_unless_voided(*fields: str, name: str, message: object) -> models.UniqueConstraint:
    return models.UniqueConstraint(
        fields=fields,
        name=name,
        condition=models.Q(voided=False),
        violation_error_message=message,  # type: ignore[call-overload]
    )


class ReportLanguage(models.TextChoices):
    CHINESE = "zh-hans", _("Chinese")
    ENGLISH = "en", _("English")
    BOTH = "both", _("Chinese and English")


class Laboratory(Record):
    """The site's one row about itself."""

    name = models.CharField(_("name"), max_length=200)
    address = models.CharField(_("address"), max_length=300, blank=True)
    is_demo = models.BooleanField(_("simulated"), default=False, editable=False)
    logo = models.BinaryField(_("logo"), null=True, blank=True)  # a small JPEG, drawn from the upload
    report_pattern = models.CharField(
        _("pattern of report numbers"), max_length=60, blank=True, validators=[validate_pattern]
    )
    report_language = models.CharField(
        _("language of reports"), max_length=10, choices=ReportLanguage, default=ReportLanguage.BOTH
    )

    digested_fields = ("logo",)

    class Meta(Record.Meta):
        verbose_name, verbose_name_plural = _("laboratory"), _("laboratory details")

    def __str__(self) -> str:
        return self.name


class Product(VoidableRecord):
    name = models.CharField(_("name"), max_length=200)
    code = models.CharField(_("code"), max_length=50, blank=True)
    notes = models.TextField(_("notes"), blank=True, max_length=5000)

    open_fields = ("notes",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("product"), _("products")
        ordering = ["name"]
        constraints = [
            unique_unless_voided("name", name="product_name", message=_("A product has this name already."))
        ]

    def __str__(self) -> str:
        return self.name

    def lock_reason(self) -> str | None:
        return locked_if_signed(self, "batches")

    def validate_constraints(self, exclude: Any = None) -> None:
        super().validate_constraints(exclude)
        if twin := newly_taken(self, "name", Product.objects.all()):
            raise ValidationError(gettext("This is registered already, as %(record)s.") % {"record": twin})

    def namesakes(self) -> "models.QuerySet[Product]":
        """Itself and every other record of the same product, voided or not."""
        return spelt_like(Product.objects.all(), "name", [self.name])


class Equipment(VoidableRecord):
    name = models.CharField(_("name"), max_length=100, help_text=_("What the laboratory calls it."))
    model = models.CharField(_("make and model"), max_length=200, blank=True)
    serial_number = models.CharField(_("serial number"), max_length=100, blank=True)
    notes = models.TextField(_("notes"), blank=True, max_length=5000)

    class Meta(VoidableRecord.Meta):
        abstract = True
        ordering = ["name"]
        constraints = [unique_unless_voided("name", name="%(class)s_name", message=_("This name is taken."))]

    def __str__(self) -> str:
        return self.name

    def lock_reason(self) -> str | None:
        return locked_if_signed(self, "sequences__verdicts__batch")


class Instrument(Equipment):
    qualified_until = models.DateField(_("qualified until"), null=True, blank=True)

    is_balance = models.BooleanField(
        _("is a balance"), default=False, help_text=_("It is offered for weighings, and not for sequences.")
    )

    open_fields = ("notes", "qualified_until")

    class Meta(Equipment.Meta):
        verbose_name, verbose_name_plural = _("instrument"), _("instruments")

    def lock_reason(self) -> str | None:
        return super().lock_reason() or locked_if_signed(self, "typed_results__batch")

    def clean(self) -> None:
        if self.pk and self.is_balance and self.sequences.exists():
            raise ValidationError(gettext("Sequences were run on it, so it cannot be a balance."))
        if self.pk and not self.is_balance and self.typed_results.exists():
            raise ValidationError(gettext("Results were weighed on it, so it stays a balance."))


class Column(Equipment):
    dimensions = models.CharField(_("dimensions"), max_length=100, blank=True, help_text="250 × 4.6 mm, 5 µm")
    retired_on = models.DateField(
        _("retired on"), null=True, blank=True, help_text=_("The first day on which it may not be used.")
    )

    open_fields = ("notes", "retired_on")

    class Meta(Equipment.Meta):
        verbose_name, verbose_name_plural = _("column"), _("columns")
