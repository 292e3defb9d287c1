"""How much of a sample reached the column."""

from decimal import Decimal

from fpqc.messages import InputError


def column_load(
    amount: Decimal,
    final_volume_ml: Decimal,
    injection_volume_ul: Decimal,
    dilution: Decimal = Decimal(1),
    moisture_percent: Decimal = Decimal(0),
) -> float:
    """The dried sample injected, in thousandths of the amount's unit (mg for an amount in g).

    Areas are divided by this before they are compared.
    """
    if min(amount, final_volume_ml, injection_volume_ul, dilution) <= 0:
        raise InputError("Amounts, volumes and dilutions must be above zero.")
    if not 0 <= moisture_percent < 100:
        raise InputError("Moisture must be from 0 to below 100 %%.")
    dried = amount * (1 - moisture_percent / 100)
    return float(dried * injection_volume_ul / (final_volume_ml * dilution))
