"""A product's annual review: its lots, rejections, investigations and changes, beside its trends."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db.models import Q, QuerySet
from django.db.models.functions import Coalesce
from django.utils import timezone
from django.utils.translation import gettext as _

from analyses.features.trends import tables
from analyses.features.trends.selection import Dating, Period, dated_typed_results, dated_verdicts
from analyses.features.trends.tables import Table, name_of
from analyses.models.batches import Batch
from analyses.models.investigations import Investigation, Judged
from analyses.models.laboratory import Product
from analyses.models.methods import MethodVersion
from analyses.models.results import Verdict
from analyses.models.specifications import Specification
from analyses.services.batches import release
from analyses.services.methods import differences
from analyses.services.methods import lifecycle as methods
from fpqc.audit.models import Record, Signature
from fpqc.translation import translate

State = Batch.State
_DECIDED = (State.RELEASED, State.REJECTED, State.WITHDRAWN)
_MOST_DIFFERENCES = 12  # a new reference brings one for each of its runs


@dataclass(frozen=True)
class AnnualReview:
    """What was signed or opened in the period counts too, even where its lot is of an earlier one."""

    product: Product
    period: Period

    @cached_property
    def in_period(self) -> QuerySet[Batch]:
        """Also those whose tests were all invalid, and by their making those that were never tested."""
        verdicts = dated_verdicts(Verdict.objects.filter(batch__product=self.product), self.period)
        typed = dated_typed_results(self.product, self.period)
        chosen = Q(pk__in=verdicts.values("batch")) | Q(pk__in=typed.values("batch"))
        if self.period.by == Dating.MADE:
            chosen |= Q(day__isnull=False) & self.period.of("day")
        lots = self.product.batches.filter(voided=False).annotate(day=Coalesce("made_on", "received_on"))
        return lots.filter(chosen)

    @cached_property
    def batches(self) -> list[Batch]:
        lots = self.in_period.order_by("pk")
        is_made = self.period.by == Dating.MADE
        return sorted(lots, key=lambda one: str(one.made_on or one.received_on or "~") if is_made else "")

    def overview(self) -> Table:
        states = [batch.state for batch in self.batches]
        rows = [
            (_("Number of lots"), len(states)),
            *((str(state.label), states.count(state)) for state in _DECIDED),
            (_("Not yet decided"), sum(state not in _DECIDED for state in states)),
            (_("Investigations"), len(self.investigations.frame)),
            (_("Changes of methods and specifications"), len(self.changes.frame)),
        ]
        return Table.of(_("Overview"), [name for name, _count in rows], [[count for _name, count in rows]])

    def lots(self) -> Table:
        fields = ("lot_number", "strength", "size", "made_on", *tables.GROUPINGS)
        rows = (
            [*(getattr(one, name) for name in fields), one.get_outcome_display(), one.get_state_display()]
            for one in self.batches
        )
        return Table.of(_("Lots"), list(map(name_of, (*fields, "outcome", "state"))), rows)

    def sources(self, field: str) -> Table:
        """How the lots of each supplier, or each origin, fared."""
        import pandas as pd

        lots = pd.DataFrame({"group": tables.groups_of(self.batches, field), "all": 1})
        for state in _DECIDED:
            lots[state.value] = [int(batch.state == state) for batch in self.batches]
        frame = lots.groupby("group", as_index=False).sum()
        frame.columns = [name_of(field), _("Number of lots"), *(str(state.label) for state in _DECIDED)]
        return Table(_("Lots by supplier") if field == "supplier" else _("Lots by origin"), frame)

    @cached_property
    def rejections(self) -> Table:
        what = {release.REJECTED.code: State.REJECTED.label, release.WITHDRAWN.code: State.WITHDRAWN.label}
        signed = _signatures(self.product.batches.all()).filter(meaning__in=what)
        signed = signed.filter(Q(record_id__in=self.in_period.values("pk")) | self.period.of("at__date"))
        lots = Batch.objects.in_bulk([one.record_id for one in signed])
        rows = (
            [
                *(lots[one.record_id].lot_number, lots[one.record_id].supplier, str(what[one.meaning])),
                *(timezone.localdate(one.at), one.signer_name, one.comment),
            ]
            for one in signed
        )
        header = [
            name_of("lot_number"),
            name_of("supplier"),
            _("Decision"),
            _("Date"),
            _("Signed by"),
            _("Reason"),
        ]
        return Table.of(_("Rejections and withdrawals"), header, rows)

    @cached_property
    def investigations(self) -> Table:
        chosen = Q(batch__in=self.in_period.values("pk")) | self.period.of("opened_at__date")
        found = Investigation.objects.filter(chosen, batch__product=self.product).order_by("pk")
        rows = (
            [
                *(
                    f"INV-{one.pk}",
                    one.batch.lot_number,
                    timezone.localdate(one.opened_at),
                    _missed(one.failure),
                ),
                *(one.get_state_display(), "\n".join(filter(None, [one.get_cause_display(), one.evidence]))),
            ]
            for one in found.select_related("batch", "verdict", "typed_result")
        )
        header = [_("Investigation"), name_of("lot_number"), _("Date"), _("Not met"), _("State"), _("Cause")]
        return Table.of(_("Investigations"), header, rows)

    @cached_property
    def changes(self) -> Table:
        """Every signature on a version of a method or a specification, since each puts it in force or out."""
        versions = MethodVersion.objects.filter(method__product=self.product).select_related("method")
        signed: list[tuple[Signature, Any]] = []
        for records in (versions, self.product.specifications.all()):
            by_id = records.in_bulk()
            signed += [
                (one, by_id[one.record_id]) for one in _signatures(records).filter(self.period.of("at__date"))
            ]
        rows = (
            [timezone.localdate(one.at), _version_name(record), *_change(one, record), one.signer_name]
            for one, record in sorted(signed, key=lambda pair: pair[0].pk)
        )
        header = [_("Date"), _("Version"), _("Decision"), _("Reason"), _("Differences"), _("Signed by")]
        return Table.of(_("Changes of methods and specifications"), header, rows)

    def events(self) -> list[Table]:
        return [self.rejections, self.investigations, self.changes]


def _signatures(records: QuerySet[Any]) -> QuerySet[Signature]:
    of_kind = Signature.objects.filter(record_type=records.model._meta.label_lower)
    return of_kind.filter(record_id__in=records.values("pk")).defer("content")


def _missed(result: Judged) -> str:
    return "\n".join(
        f"{translate(check['label'])}: {check['reported'] or '–'} ({check['limit']})"
        for check in result.checks
        if not check["passed"]
    )


def _version_name(record: Record) -> str:
    if isinstance(record, MethodVersion):
        return f"{record.method.name} v{record.number}"
    assert isinstance(record, Specification)
    return " ".join(filter(None, [str(record._meta.verbose_name), record.strength, f"v{record.number}"]))


def _change(signature: Signature, record: MethodVersion | Specification) -> tuple[str, str, str]:
    """The decision, its reason, and what differs from the version that was in force before."""
    if not signature.meaning.endswith(".approve"):
        is_wrong = signature.meaning == methods.WITHDRAWAL.code
        return _("Method withdrawn") if is_wrong else _("Retired"), signature.comment, ""
    lines = [
        f"{' '.join(filter(None, [one.subject, one.name]))}: {_in_short(one)}" for one in _differences(record)
    ]
    if len(lines) > _MOST_DIFFERENCES:
        lines[_MOST_DIFFERENCES:] = [_("And %(count)d more.") % {"count": len(lines) - _MOST_DIFFERENCES}]
    return _("Approved"), record.revision_reason or signature.comment, "\n".join(lines)


def _differences(record: MethodVersion | Specification) -> list[differences.Difference]:
    if isinstance(record, MethodVersion):
        before = differences.version_before(record)
        return differences.differences(before, record) if before else []
    earlier = differences.specification_before(record)
    return differences.of_specifications(earlier, record) if earlier else []


def _in_short(difference: differences.Difference) -> str:
    if difference.kind != "changed":
        return _("Added") if difference.kind == "added" else _("Removed")
    return "; ".join(f"{one.field} {one.old or '–'} → {one.new or '–'}" for one in difference.changes)
