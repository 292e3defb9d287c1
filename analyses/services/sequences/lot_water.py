"""Where a lot's specification has a water, that result is the only water that its injections may carry."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _

from analyses.models.batches import Batch
from analyses.models.sequences import Injection
from analyses.services.verdicts.batch_standing import standing_of
from analyses.services.verdicts.item_standing import specification_of
from fpqc.audit.errors import Refusal


def has_water_test(batch: Batch) -> bool:
    """The lot need not be registered yet."""
    specification = specification_of(batch)[0]
    return specification is not None and specification.items.filter(voided=False, is_water=True).exists()


def tested_water(batch: Batch) -> Decimal | None:
    return standing_of(batch).items.water if batch.specification_id else None


def agreed_water(batch: Batch, typed: Decimal | None) -> Decimal | None:
    """The water as it was reported, with a digit less, is the same water."""
    if (water := tested_water(batch)) is None:
        return typed
    if typed is not None and abs(typed - water) > Decimal("0.05"):
        raise Refusal(
            _(
                "The water of %(batch)s is %(water)s %%, by its test. Leave it empty here, or correct that result."
            )
            % {"batch": batch, "water": water}
        )
    return water


def with_lot_water(injection: Injection, values: Mapping[str, Any]) -> Mapping[str, Any]:
    """An injection that moves to another lot takes that lot's water, or waits for it."""
    batch, former = values.get("batch", injection.batch), injection.batch
    if not (batch and injection.sequence.version.dried_basis):
        return values
    is_kept = values.get("moisture_percent", injection.moisture_percent) == injection.moisture_percent
    if former and former != batch and is_kept and has_water_test(former):
        values = {**values, "moisture_percent": None}
    water = agreed_water(batch, values.get("moisture_percent"))
    return values if water is None else {**values, "moisture_percent": water}
