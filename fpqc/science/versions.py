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
    # Matching first finds an overall stretch and shift, and follows a main peak that moves with its load.
    finds_overall_drift: bool = True
    follows_overloaded_peaks: bool = True
    # A run that has lost its small peaks in the noise can be aligned by its larger ones.
    aligns_on_larger_peaks: bool = True
    # A peak that has leeway to stray has no say in the drift of the others.
    strays_leave_drift_alone: bool = True
    # A column study's compounds are tied to peaks by identity, and unnamed peaks get room between them.
    ties_compounds_by_identity: bool = True
    # A method can ask for guided integration.
    can_guide: bool = True


CALCULATIONS = Versions(
    {
        1: CalculationRules(
            local_noise=False,
            sizes_of_characteristic_peaks=False,
            finds_overall_drift=False,
            follows_overloaded_peaks=False,
            strays_leave_drift_alone=False,
            ties_compounds_by_identity=False,
            can_guide=False,
            aligns_on_larger_peaks=False,
        ),
        2: CalculationRules(),
    }
)


def newest_calculation() -> int:
    return CALCULATIONS.newest
