"""What workers calculate. Results are immutable and numbered: reprocessing adds one."""

from dataclasses import fields
from decimal import Decimal
from enum import StrEnum
from functools import cached_property
from typing import Any

from django.db import models
from django.utils.translation import gettext_lazy as _

from analyses.decisions import DECISIONS
from analyses.models.base.version_field import version_field
from analyses.models.batches import GRADES, Batch, Outcome
from analyses.models.sequences import Injection, Sequence
from fpqc.audit.fields import CanonicalJSONField
from fpqc.audit.models import ImmutableRecord
from fpqc.science.limits import Bounds
from fpqc.science.peak import Peak, PeakFlag


class Result(ImmutableRecord):
    number = models.PositiveIntegerField(_("number"))
    made_at = models.DateTimeField(_("calculated"))
    reason = models.TextField(_("reason for reprocessing"), blank=True)
    calculation_version = models.PositiveIntegerField(_("version of the calculation"))
    problems = CanonicalJSONField(_("why it is not valid"), default=list)
    warnings = CanonicalJSONField(_("warnings"), default=list)

    class Meta(ImmutableRecord.Meta):
        abstract = True
        ordering = ["id"]


class Fingerprint(Result):
    injection = models.ForeignKey(Injection, models.PROTECT, "fingerprints", verbose_name=_("injection"))
    channel = models.TextField(_("channel"), blank=True)
    unit = models.TextField(_("signal unit"), blank=True)
    load = models.FloatField(_("load"), null=True, blank=True)
    corrections = CanonicalJSONField(_("manual corrections"), default=list)  # ids
    peaks = CanonicalJSONField(_("peaks"), default=list)
    # For each common peak of the method: `index` into `peaks` or None, `doubtful` and `expected_min`.
    matches = CanonicalJSONField(_("matches"), default=list)
    drawing = models.BinaryField(_("chromatogram"), blank=True)

    digested_fields = ("peaks", "matches", "drawing")
    part_of = ("injection",)

    class Meta(Result.Meta):
        verbose_name, verbose_name_plural = _("fingerprint"), _("fingerprints")
        constraints = [models.UniqueConstraint(fields=["injection", "number"], name="fingerprint_number")]

    def __str__(self) -> str:
        return f"{self.injection} F{self.number}"

    @cached_property
    def peak_list(self) -> list[Peak]:
        return [Peak(**{**peak, "flags": tuple(map(PeakFlag, peak["flags"]))}) for peak in self.peaks]

    def lock_reason(self) -> str | None:
        return self.injection.lock_reason()


def stored_peak(peak: Peak) -> dict[str, Any]:
    values = {field.name: getattr(peak, field.name) for field in fields(peak)}
    return values | {"flags": [flag.value for flag in peak.flags]}


class CheckState(StrEnum):
    MET = "met"
    MISSED = "missed"
    UNDETERMINED = "undetermined"


def bounds_of(check: dict[str, Any]) -> Bounds:
    low, high = (None if check[end] is None else Decimal(check[end]) for end in ("low", "high"))
    return Bounds(low, high, strict=check["limit"].startswith(("<", ">")))


def state_of(check: dict[str, Any]) -> CheckState:
    """Of a stored check. Version 1 of the decision stored no state, so there its figures tell."""
    if "state" in check:
        return CheckState(check["state"])
    if check["passed"]:
        return CheckState.MET
    if check["reported"] is None:
        is_absent = (check.get("remark") or {}).get("template") == "not detected"
        return CheckState.MISSED if is_absent else CheckState.UNDETERMINED
    return (
        CheckState.UNDETERMINED
        if bounds_of(check).judge(Decimal(check["reported"])).passed
        else CheckState.MISSED
    )


def misses_a_limit(checks: list[dict[str, Any]]) -> bool:
    return any(state_of(check) == CheckState.MISSED or check.get("singles_outside") for check in checks)


class Verdict(Result):
    batch = models.ForeignKey(Batch, models.PROTECT, "verdicts", verbose_name=_("batch"))
    sequence = models.ForeignKey(Sequence, models.PROTECT, "verdicts", verbose_name=_("sequence"))
    outcome = models.CharField(_("outcome"), max_length=10, choices=Outcome)
    grade = models.PositiveSmallIntegerField(_("grade"), choices=GRADES, null=True, blank=True)
    decision_version = version_field(_("version of the decision"), DECISIONS)
    # The method version, the raw files' digests, and a digest of all that was typed.
    inputs = CanonicalJSONField(_("inputs"))
    fingerprints = CanonicalJSONField(_("fingerprints"), default=list)  # ids
    checks = CanonicalJSONField(_("limits and results"), default=list)
    measures = CanonicalJSONField(_("measures"), default=dict)
    details = CanonicalJSONField(_("details"), default=dict)  # one key for each step of the calculation

    digested_fields = ("inputs", "checks", "measures", "details")
    part_of = ("batch", "sequence")

    class Meta(Result.Meta):
        verbose_name, verbose_name_plural = _("verdict"), _("verdicts")
        constraints = [models.UniqueConstraint(fields=["batch", "number"], name="verdict_number")]
        indexes = [models.Index(fields=["made_at", "id"])]

    def __str__(self) -> str:
        return f"{self.batch} V{self.number}"

    @property
    def is_suspect(self) -> bool:
        """Not valid, but one of its results misses a limit."""
        return self.outcome == Outcome.INVALID and misses_a_limit(self.checks)

    @property
    def test_key(self) -> int:
        """The same for all results of one test of its batch."""
        return self.sequence_id

    def lock_reason(self) -> str | None:
        return self.batch.reread().lock_reason()
