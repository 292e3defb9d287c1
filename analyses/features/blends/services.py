"""Planning a blend from tested lots, and registering it as a new batch that is still to be tested."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

from django.utils import timezone
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop

from analyses.calculation.context import reference_in_use
from analyses.calculation.findings import Check
from analyses.features.blends.lots import LINEAR_CHECKS, AssessedLot, assess_lot
from analyses.features.blends.models import Blend, BlendShare
from analyses.models.batches import Batch
from analyses.models.methods import MethodVersion
from analyses.quantities import MEASURES
from fpqc.audit import editing, history
from fpqc.audit.actions import Action
from fpqc.audit.actors import authorise
from fpqc.audit.canonical import digest_of
from fpqc.audit.errors import Refusal
from fpqc.audit.models import Role, User
from fpqc.messages import InputError, Message
from fpqc.science.anomalies import ANOMALY_MEASURES
from fpqc.science.blending import BlendPlan, plan_blend
from fpqc.science.limits import Bounds

PLAN = Action("batch.blend", gettext_noop("Registered a blend"))

_AMOUNT_DIGITS = 5
# Anomalies are judged in each lot, before blending can dilute them.
_PREDICTED = [key for key in MEASURES if key not in ANOMALY_MEASURES]


@dataclass(frozen=True)
class Order:
    """What is wanted, and the stock of each lot that may be used, all in `unit`."""

    version: MethodVersion
    stocks: Mapping[Batch, Decimal]
    amount: Decimal
    unit: str = "kg"
    most_lots: int | None = None


@dataclass(frozen=True)
class Portion:
    lot: AssessedLot
    stock: Decimal
    amount: Decimal
    percent: float


@dataclass(frozen=True)
class Plan:
    portions: list[Portion]
    prediction: dict[str, Any]

    @property
    def meets_specification(self) -> bool:
        return all(check["passed"] for check in self.prediction["checks"])

    @property
    def digest(self) -> str:
        return digest_of(
            [[one.lot.verdict and one.lot.verdict.pk, f"{one.amount:f}"] for one in self.portions]
        )


def plan(order: Order) -> Plan:
    """Writes nothing."""
    version = order.version.reread()
    reference = reference_in_use(version)
    if version.state != MethodVersion.State.APPROVED or reference is None:
        raise Refusal(
            _("A blend is planned under a version that is in force and has a reference fingerprint.")
        )
    lots = _offered(version, order.stocks)
    stocks = [order.stocks[lot.batch] for lot in lots]
    # The lots were judged by one version, so any of their verdicts lists its limits.
    limits = lots[0].verdict.checks if lots[0].verdict else []
    found = plan_blend(
        [lot.as_lot(float(stock)) for lot, stock in zip(lots, stocks, strict=True)],
        [peak.area for peak in reference.common_peaks],
        amount=float(order.amount),
        most_lots=order.most_lots,
        limits={limit["key"]: _bounds(limit) for limit in limits if limit["key"] in _PREDICTED},
        content_limits={one["key"]: _bounds(one) for one in limits if one["key"].startswith(LINEAR_CHECKS)},
        scale=version.scale(),
        rounding=version.rounding_rule,
    )
    digit = Decimal(1).scaleb(min(0, order.amount.adjusted() + 1 - _AMOUNT_DIGITS))
    portions = [
        Portion(lot, stock, min(stock, (Decimal(share) * order.amount).quantize(digit)), 100 * share)
        for lot, stock, share in zip(lots, stocks, found.shares, strict=True)
        if share
    ]
    checks = list(_checks(version, limits, found))
    predicted = {check.key for check in checks}
    prediction = {
        "grade": found.grade,
        "measures": _predicted_measures(found),
        "areas": list(found.areas),
        "checks": [check.to_json() for check in checks],
        "not_predicted": [limit["label"] for limit in limits if limit["key"] not in predicted],
        # The planner's own list of the limits missed is left out: `checks` gives them, and in words.
        "warnings": [warning.to_json() for warning in found.warnings if "limits" not in warning.values],
    }
    return Plan(sorted(portions, key=lambda portion: -portion.amount), prediction)


def register_blend(user: User, order: Order, lot_number: str, seen_digest: str) -> Batch:
    """`seen_digest` is that of the plan which the user saw."""
    authorise(user, Role.ANALYST)
    planned = plan(order)
    if not planned.meets_specification:
        raise Refusal(_("A blend that is predicted to fail cannot be registered."))
    if len(planned.portions) < 2:
        raise Refusal(_("The best plan is a single lot, which is no blend."))
    with history.writing():
        actor, version = authorise(user, Role.ANALYST), order.version.reread()
        lots = [portion.lot for portion in planned.portions]
        is_as_seen = all(assess_lot(version, lot.batch.reread()).verdict == lot.verdict for lot in lots)
        if planned.digest != seen_digest or not is_as_seen:
            raise Refusal(_("The plan is not the one that you saw. Check it, and register it again."))
        batch = Batch(product=version.method.product, lot_number=lot_number.strip())
        history.create(actor, editing.REGISTER, batch)
        blend = Blend(batch=batch, version=version, amount=order.amount, unit=order.unit)
        blend.planned_at, blend.prediction = timezone.now(), planned.prediction
        history.create(actor, PLAN, blend)
        for one in planned.portions:
            share = BlendShare(blend=blend, parent=one.lot.batch, stock=one.stock, amount=one.amount)
            share.verdict = one.lot.verdict  # type: ignore[assignment]
            history.create(actor, PLAN, share)
    return batch


def _offered(version: MethodVersion, stocks: Mapping[Batch, Decimal]) -> list[AssessedLot]:
    batches = sorted((batch for batch, stock in stocks.items() if stock), key=lambda batch: batch.pk)
    lots = [assess_lot(version, batch.reread()) for batch in batches]
    if not lots:
        raise InputError("Give the stock of each lot that may be used.")
    for lot in lots:
        if lot.bar:
            raise InputError(
                "%(name)s cannot go into a blend. %(cause)s", name=lot.batch.lot_number, cause=lot.bar
            )
    return lots


def _predicted_measures(found: BlendPlan) -> dict[str, float | None]:
    return {key: getattr(found.measures, key) for key in _PREDICTED}


def _checks(version: MethodVersion, limits: list[dict[str, Any]], found: BlendPlan) -> Iterator[Check]:
    values = {
        **_predicted_measures(found),
        **found.contents,
        "grade": found.grade,
        "missing_peaks": found.areas.count(0),
    }
    for limit in limits:
        if (key := limit["key"]) in values:
            label = Message.from_json(limit["label"])
            yield Check(
                key, label, _bounds(limit), values[key], version.rounding_rule, limit["symbol"], limit["unit"]
            )


def _bounds(check: dict[str, Any]) -> Bounds:
    return Bounds(*(None if check[end] is None else Decimal(check[end]) for end in ("low", "high")))
