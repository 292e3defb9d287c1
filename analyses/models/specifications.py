"""A product's specification: every item that a lot must meet, in the order of its report."""

from collections.abc import Iterable
from decimal import Decimal
from functools import cached_property

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from analyses.models.base.identity import identity_of
from analyses.models.laboratory import Product
from analyses.models.methods import ROUNDINGS, Method, MethodVersion
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero
from fpqc.audit.models import Record, VoidableRecord
from fpqc.messages import InputError, Message
from fpqc.science.formula import Formula
from fpqc.science.limits import Bounds, Rounding
from fpqc.science.weighings import Agreement, Measurement, Weighed
from fpqc.translation import translate

MOST_DETERMINATIONS = 6


class Specification(Record):
    """One version, for one strength or grade. An approved one never changes."""

    State = MethodVersion.State

    product = models.ForeignKey(Product, models.PROTECT, "specifications", verbose_name=_("product"))
    strength = models.CharField(
        _("strength or grade"),
        max_length=100,
        blank=True,
        help_text=_("Only where the product has several, each with a specification of its own."),
    )
    number = models.PositiveIntegerField(_("version"), editable=False)
    state = models.CharField(_("state"), max_length=12, choices=State, default=State.DRAFT, editable=False)
    revision_reason = models.TextField(_("reason for the revision"), blank=True, editable=False)
    basis = models.CharField(
        _("legal basis"), max_length=300, help_text=_("The pharmacopoeia or standard that the report names.")
    )
    basis_english = models.CharField(_("legal basis in English"), max_length=300, blank=True)
    product_english = models.CharField(_("product's name in English"), max_length=200, blank=True)
    tablet_mass_g = ExactDecimalField(
        _("usual mass of a tablet or other unit (g)"),
        null=True,
        blank=True,
        validators=[above_zero],
        help_text=_("Only where strengths of different mass share a method."),
    )
    rounding = models.CharField(
        _("rounding"), max_length=10, choices=ROUNDINGS, default=Rounding.HALF_EVEN.value
    )

    open_fields = ("state",)

    class Meta(Record.Meta):
        verbose_name = pgettext_lazy("of a product", "specification")
        verbose_name_plural = pgettext_lazy("of a product", "specifications")
        ordering = ["-id"]
        constraints = [
            models.UniqueConstraint(fields=["product", "strength", "number"], name="specification_number"),
            models.UniqueConstraint(
                fields=["product", "strength"],
                condition=models.Q(state="approved"),
                name="one_approved_specification",
            ),
        ]

    def __str__(self) -> str:
        return " ".join(filter(None, [str(self.product), self.strength, f"SPEC v{self.number}"]))

    def is_for(self, strength: str, known: Iterable["Specification"]) -> bool:
        """A strength that is misspelt must not fall back on the limits of another. `known` are the product's."""
        return identity_of(self.strength) == identity_of(strength) or not any(one.strength for one in known)

    def listed_items(self) -> list["SpecificationItem"]:
        """In the report's order."""
        sections = SpecificationItem.Section.values
        items = self.items.filter(voided=False).select_related("method__product")
        return sorted(items, key=lambda item: (sections.index(item.section), item.position, item.pk))

    def lock_reason(self) -> str | None:
        if self.state == self.State.DRAFT:
            return None
        return gettext("%(record)s is no longer a draft, so it is locked.") % {"record": self}


def specifications_of(product_id: int) -> list[Specification]:
    """Those that are in force, or once were. From the first of them on, each lot of the product needs one."""
    states = (Specification.State.APPROVED, Specification.State.RETIRED)
    return list(Specification.objects.filter(product=product_id, state__in=states))


def in_force_for(specifications: Iterable[Specification], strength: str) -> Specification | None:
    known = list(specifications)
    approved = (one for one in known if one.state == Specification.State.APPROVED)
    return next((one for one in approved if one.is_for(strength, known)), None)


class SpecificationItem(VoidableRecord):
    """It is known by its name, in formulas and from one version to the next."""

    class Section(models.TextChoices):
        DESCRIPTION = "description", pgettext_lazy("heading", "Description")
        IDENTIFICATION = "identification", pgettext_lazy("heading", "Identification")
        TESTS = "tests", pgettext_lazy("heading", "Tests")
        EXTRACTIVES = "extractives", pgettext_lazy("heading", "Extractives")
        FINGERPRINT = "fingerprint", pgettext_lazy("heading", "Fingerprint")
        CHARACTERISTIC = "characteristic", pgettext_lazy("heading", "Characteristic chromatogram")
        ASSAY = "assay", pgettext_lazy("heading", "Assay")

    class Kind(models.TextChoices):
        TEXT = "text", _("A text with a judgement")
        NUMBER = "number", _("A number")
        WEIGHINGS = "weighings", _("A formula over weighings")
        METHOD = "method", _("A chromatographic method")
        FORMULA = "formula", _("A formula over other items")

    class Deciding(models.TextChoices):
        LEGAL = "legal", _("The legal limit")
        INTERNAL = "internal", _("The internal limit")
        NOTHING = "nothing", _("Nothing: it is only reported")

    TYPED = (Kind.TEXT, Kind.NUMBER, Kind.WEIGHINGS)

    specification = models.ForeignKey(
        Specification,
        models.PROTECT,
        "items",
        verbose_name=pgettext_lazy("of a product", "specification"),
        editable=False,
    )
    section = models.CharField(_("heading"), max_length=20, choices=Section)
    position = models.PositiveSmallIntegerField(_("position"), default=0)
    kind = models.CharField(_("kind of test"), max_length=10, choices=Kind)
    name = models.CharField(_("name"), max_length=100)
    name_english = models.CharField(_("name in English"), max_length=200, blank=True)
    # What a text must say. For any other kind it is optional wording beside the limit.
    requirement = models.TextField(_("requirement"), blank=True, max_length=2000)
    requirement_english = models.TextField(_("requirement in English"), blank=True, max_length=4000)

    method = models.ForeignKey(
        Method, models.PROTECT, "items", null=True, blank=True, verbose_name=_("method")
    )
    # The key of one of the method's checks. Without it, the item is the method's whole verdict.
    quantity = models.CharField(_("result of the method"), max_length=600, blank=True)

    unit = models.CharField(_("unit"), max_length=20, blank=True)
    low = ExactDecimalField(_("at least"), null=True, blank=True)
    high = ExactDecimalField(_("at most"), null=True, blank=True)
    strict = models.BooleanField(_("strict (>, <)"), default=False)
    internal_low = ExactDecimalField(_("internal limit, at least"), null=True, blank=True)
    internal_high = ExactDecimalField(_("internal limit, at most"), null=True, blank=True)
    decided_by = models.CharField(
        _("what decides the release"), max_length=10, choices=Deciding, default=Deciding.LEGAL
    )

    # Over the measurements and the names of other items.
    formula = models.CharField(_("formula"), max_length=500, blank=True)
    # Each has the fields of a `Measurement`, with `constant_mg` as text.
    measurements = CanonicalJSONField(_("measurements"), default=list, blank=True)
    determinations = models.PositiveSmallIntegerField(
        _("determinations"),
        default=1,
        validators=[MinValueValidator(1), MaxValueValidator(MOST_DETERMINATIONS)],
    )
    agreement = ExactDecimalField(_("agreement limit"), null=True, blank=True, validators=[above_zero])
    agreement_kind = models.CharField(
        _("agreement as"),
        max_length=10,
        choices=[
            (Agreement.RELATIVE.value, _("Relative deviation (%)")),
            (Agreement.DIFFERENCE.value, _("Difference, in the result's unit")),
        ],
        default=Agreement.RELATIVE.value,
    )
    needs_photograph = models.BooleanField(_("needs a photograph"), default=False)
    is_water = models.BooleanField(
        _("is the lot's water"), default=False, help_text=_("Every content on the dried basis then uses it.")
    )

    part_of = ("specification",)
    known_by = ("name",)

    class Meta(VoidableRecord.Meta):
        verbose_name, verbose_name_plural = _("item"), _("items")
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    @property
    def key(self) -> str:
        return identity_of(self.name)

    @property
    def is_typed(self) -> bool:
        return self.kind in self.TYPED

    @property
    def legal_bounds(self) -> Bounds | None:
        return _bounds(self.low, self.high, self.strict)

    @property
    def internal_bounds(self) -> Bounds | None:
        return _bounds(self.internal_low, self.internal_high, self.strict)

    @property
    def limits(self) -> list[tuple[str, Bounds]]:
        """Those that decide, each with the key of its check. The legal one always does."""
        internal = self.internal_bounds if self.decided_by == self.Deciding.INTERNAL else None
        both = ((f"item:{self.name}", self.legal_bounds), (f"internal:{self.name}", internal))
        return [(key, bounds) for key, bounds in both if bounds]

    def clash_with(self, unit: str) -> Message | None:
        """A revision of its method may change the unit, and 12 mg/g would then meet a limit of 1.8 %."""
        if not (self.unit and unit) or self.unit == unit:
            return None
        return Message(
            "The method gives %(name)s in %(unit)s, but the specification has it in %(specified)s.",
            name=self.name,
            unit=unit,
            specified=self.unit,
        )

    @property
    def can_fail(self) -> bool:
        return bool(self.limits or self.method_id or self.kind == self.Kind.TEXT)

    @property
    def measured(self) -> list[Measurement]:
        """What is typed for each determination."""
        if self.kind == self.Kind.NUMBER:
            return [self.as_one_number]
        return [
            Measurement(
                one["name"],
                one.get("unit", ""),
                Weighed(one.get("weighed", "")),
                Decimal(one["constant_mg"]) if one.get("constant_mg") else None,
                may_be_negative=self.may_be_negative and not one.get("weighed"),
            )
            for one in (self.measurements if self.kind == self.Kind.WEIGHINGS else ())
        ]

    @property
    def as_one_number(self) -> Measurement:
        return Measurement(self.name, self.unit, may_be_negative=self.may_be_negative)

    @property
    def may_be_negative(self) -> bool:
        """As an optical rotation may."""
        return any(end < 0 for end in (self.low, self.high, self.internal_low, self.internal_high) if end)

    @property
    def needs_balance(self) -> bool:
        return any(one.weighed for one in self.measured)

    @cached_property
    def parsed(self) -> Formula | None:
        if self.kind not in (self.Kind.WEIGHINGS, self.Kind.FORMULA):
            return None
        items = self.specification.items.filter(voided=False).values_list("name", flat=True)
        return Formula(self.formula, [*items, self.name, *(one.name for one in self.measured)])

    @property
    def rests_on(self) -> list[str]:
        """The names of the items that its formula uses."""
        own = {one.name for one in self.measured}
        return [name for name in self.parsed.names if name not in own] if self.parsed else []

    def clean(self) -> None:
        try:
            legal, internal = self.legal_bounds, self.internal_bounds
        except InputError as error:
            raise ValidationError(translate(error.message)) from None
        if self.decided_by == self.Deciding.INTERNAL and not internal:
            raise ValidationError(gettext("The internal limit is to decide, but none is given."))
        if self.decided_by == self.Deciding.NOTHING and (legal or self.method_id):
            raise ValidationError(gettext("A legal limit, like a method's own, always decides."))
        if legal and internal and not _lies_within(internal, legal):
            raise ValidationError(gettext("The internal limit must lie within the legal one."))
        if (self.kind == self.Kind.METHOD) != bool(self.method_id):
            raise ValidationError(
                gettext("A chromatographic item needs a method, and no other item has one.")
            )
        if self.method and self.specification_id and self.method.product_id != self.specification.product_id:
            raise ValidationError(gettext("That method belongs to another product."))
        if (legal or internal) and (self.kind == self.Kind.TEXT or (self.method_id and not self.quantity)):
            raise ValidationError(gettext("Only an item whose result is one number can have a limit."))

    def lock_reason(self) -> str | None:
        return self.specification.reread().lock_reason()


def _bounds(low: Decimal | None, high: Decimal | None, strict: bool) -> Bounds | None:
    return None if low is None and high is None else Bounds(low, high, strict=strict)


def _lies_within(inner: Bounds, outer: Bounds) -> bool:
    ends = [end for end in (inner.low, inner.high) if end is not None]
    return all(
        (outer.low is None or end >= outer.low) and (outer.high is None or end <= outer.high) for end in ends
    )
