"""The versions of integration and matching. A method version keeps the one that made its reference."""

from dataclasses import dataclass

from fpqc.versions import Versions


@dataclass(frozen=True)
class CalculationRules:
    """One field for each thing that differs between versions.

    `IntegrationSettings.version` chooses them for integration, and `Reference.version` for matching.
    """

    # Noise is measured under the peaks too, and stretch by stretch; a trace with no peaks says why.
    local_noise: bool = True
    # A characteristic peak has a floor and a usual share, and its size chooses among rivals.
    sizes_of_characteristic_peaks: bool = True


CALCULATIONS = Versions(
    {1: CalculationRules(local_noise=False, sizes_of_characteristic_peaks=False), 2: CalculationRules()}
)


def newest_calculation() -> int:
    return CALCULATIONS.newest
