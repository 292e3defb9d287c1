"""A characteristic chromatogram (特征图谱): peaks at times relative to markers, and limits on their areas."""

import math
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.utils.translation import gettext, pgettext_lazy
from django.utils.translation import gettext_lazy as _

from analyses.models.laboratory import unique_unless_voided
from analyses.models.limits import Bounded, NamedPeak
from analyses.models.methods import MethodPart, MethodVersion, version_link
from analyses.models.references import ReferenceRun
from fpqc.audit.fields import CanonicalJSONField, ExactDecimalField, above_zero, not_negative
from fpqc.science import characteristic

_FLOOR_RANGE: list[Callable[[Any], None]] = [not_negative, MaxValueValidator(50)]


def markers_of(version: MethodVersion) -> models.QuerySet[NamedPeak]:
    return version.named_peaks.filter(voided=False, is_marker=True)


def genuine_runs_of(version: MethodVersion) -> models.QuerySet[ReferenceRun]:
    """They are its reference runs, whether or not a reference fingerprint is made of them."""
    return version.reference_runs.filter(voided=False, is_blank=False, left_out_because="")


def peak_names(version: MethodVersion) -> list[str]:
    """Of the markers, and of the peaks that are relative to them."""
    peaks = version.characteristic_peaks.filter(voided=False)
    return [*markers_of(version).values_list("name", flat=True), *peaks.values_list("name", flat=True)]


class CharacteristicPeak(MethodPart):
    version = version_link("characteristic_peaks")
    name = models.CharField(_("name"), max_length=100)
    marker = models.ForeignKey(
        NamedPeak, models.PROTECT, "characteristic_peaks", verbose_name=pgettext_lazy("S peak", "marker")
    )
    relative_retention = ExactDecimalField(_("relative retention"), validators=[above_zero])
    tolerance_percent = ExactDecimalField(
        _("tolerance (± %)"), default=Decimal(10), validators=[above_zero, MaxValueValidator(50)]
    )
    is_exempt = models.BooleanField(_("need only be present"), default=False)
    floor_percent = ExactDecimalField(
        _("own least share of the area (%)"), null=True, blank=True, validators=_FLOOR_RANGE
    )

    is_limit = True
    known_by = ("name",)

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("characteristic peak"), _("characteristic peaks")
        ordering = ["id"]
        constraints = [
            unique_unless_voided(
                "version", "name", name="characteristic_peak_name", message=_("Two peaks have this name.")
            )
        ]

    def __str__(self) -> str:
        return self.name

    @property
    def requirement(self) -> characteristic.NamedPeak:
        tolerance = None if self.is_exempt else self.tolerance_percent
        return characteristic.NamedPeak(
            self.name, self.marker.name, self.relative_retention, tolerance, self.floor_percent
        )

    @property
    def usual_min(self) -> Decimal:
        return self.relative_retention * self.marker.rt_min

    def clean(self) -> None:
        if self.relative_retention == 1:
            raise ValidationError(
                gettext("A relative retention of 1 is the marker itself, which needs no row.")
            )
        super().clean()

    def gaps(self) -> Iterable[str]:
        markers, window = list(markers_of(self.version)), self.requirement.window
        if self.marker not in markers:
            yield gettext("%(peak)s is not a marker any more, but other peaks are relative to it.") % {
                "peak": self.marker
            }
        if self.name in [marker.name for marker in markers]:
            yield gettext("%(peak)s is the name of a marker and of a characteristic peak.") % {"peak": self}
        spans = {m.name: (m.rt_min - m.window_min, m.rt_min + m.window_min) for m in markers}
        spans[self.name] = (self.marker.rt_min * (window.low or 0), self.marker.rt_min * (window.high or 0))
        for name, (start, end) in spans.items():
            if not _is_integrated(self.version, start, end):
                yield gettext(
                    "%(peak)s can never be found: the method takes no peak from %(start).2f to %(end).2f min."
                ) % {"peak": name, "start": start, "end": end}


def _is_integrated(version: MethodVersion, start_min: Decimal, end_min: Decimal) -> bool:
    """Whether a peak is taken anywhere between these times."""
    first = max(start_min, version.window_from_min or start_min)
    last = min(end_min, version.window_to_min or end_min)
    return first <= last and not any(
        Decimal(a) <= first and last <= Decimal(b) for a, b in version.inhibited_min
    )


class CharacteristicSizeRule(MethodPart):
    """How the peaks' sizes are judged. A version without one goes by these defaults."""

    version = version_link("characteristic_size_rules")
    floor_percent = ExactDecimalField(
        _("least share of the area (%)"),
        default=characteristic.FLOOR_PERCENT,
        validators=_FLOOR_RANGE,
    )
    unusual_fails = models.BooleanField(
        _("an unusual peak fails the batch"),
        default=False,
    )

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("rule on peak sizes"), _("rules on peak sizes")
        ordering = ["id"]
        constraints = [
            unique_unless_voided(
                "version",
                name="one_characteristic_size_rule",
                message=_("The method has such a rule already."),
            )
        ]

    def __str__(self) -> str:
        return f"≥ {self.floor_percent} %"

    @classmethod
    def of(cls, version: MethodVersion) -> "CharacteristicSizeRule":
        return version.characteristic_size_rules.filter(voided=False).first() or cls(version=version)

    def gaps(self) -> Iterable[str]:
        has_peaks = self.version.characteristic_peaks.filter(voided=False).exists()
        if self.unusual_fails and has_peaks and not genuine_runs_of(self.version).exists():
            yield gettext(
                "An unusual peak is to fail the batch, but there are no genuine runs to say what is usual."
            )


class CharacteristicAreaLimit(MethodPart, Bounded):
    class Kind(models.TextChoices):
        RATIO = "ratio", _("Ratio of areas")
        OUTSIDE = "outside", _("Area outside the characteristic peaks (%)")

    version = version_link("characteristic_area_limits")
    kind = models.CharField(_("quantity"), max_length=10, choices=Kind, default=Kind.RATIO)
    # Names of characteristic peaks or markers, whose areas are summed.
    above = CanonicalJSONField(_("area of"), default=list, blank=True)
    below = CanonicalJSONField(_("divided by the area of"), default=list, blank=True)

    known_by = ("kind", "above", "below")

    class Meta(MethodPart.Meta):
        verbose_name, verbose_name_plural = _("limit on areas"), _("limits on areas")
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.formula or '%'} {self.bounds}"

    @property
    def formula(self) -> str:
        sides = (side for side in (self.above, self.below) if side)
        return " / ".join(f"({' + '.join(side)})" if len(side) > 1 else side[0] for side in sides)

    @property
    def label(self) -> str:
        return self.formula or self.get_kind_display()

    def clean(self) -> None:
        super().clean()
        if not bool(self.above) == bool(self.below) == (self.kind == self.Kind.RATIO):
            raise ValidationError(
                gettext("Name the peaks on both sides of a ratio, and none for another limit.")
            )
        if self.above and sorted(self.above) == sorted(self.below):
            raise ValidationError(gettext("Both sides of the ratio are the same peaks."))

    def gaps(self) -> Iterable[str]:
        if not self.version.characteristic_peaks.filter(voided=False).exists():
            yield gettext("The limits on areas need characteristic peaks.")
        known = peak_names(self.version)
        for name in (name for name in (*self.above, *self.below) if name not in known):
            yield gettext("%(peak)s is in a ratio, but is no characteristic peak or marker.") % {"peak": name}
        if gap := self.range_gap(self.label, *self._possible()):
            yield gap
        own = (sorted(self.above), sorted(self.below))
        for other in self.version.characteristic_area_limits.filter(voided=False, pk__gt=self.pk):
            sides = (sorted(other.above), sorted(other.below))
            if sides == own:
                yield gettext("%(quantity)s has more than one limit.") % {"quantity": self.label}
            elif sides == own[::-1] and not self._allows_inverse(other):
                yield gettext("%(first)s and %(second)s contradict each other.") % {
                    "first": self,
                    "second": other,
                }

    def _possible(self) -> tuple[float, float]:
        if self.kind == self.Kind.OUTSIDE:
            return 0, 100
        above, below = set(self.above), set(self.below)
        return (1 if above > below else 0), (1 if above < below else math.inf)

    def _allows_inverse(self, other: Bounded) -> bool:
        """A ratio times its inverse is 1."""
        lows, highs = (self.low or 0) * (other.low or 0), (self.high or 0) * (other.high or 0)
        return lows <= 1 and (self.high is None or other.high is None or highs >= 1)
