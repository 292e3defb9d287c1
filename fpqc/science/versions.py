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
    # A baseline comes up to the trace where that lies level or drifts evenly, not wherever no peak was seen.
    level_rests: bool = True
    # Over a straight baseline, a small crest in a crowd is a peak of its own and no part of its neighbour.
    drops_at_every_valley: bool = True
    # A broad top that towers over its neighbours is a peak, even if they hide its crest.
    towering_tops: bool = True
    # A peak's foot ends under a neighbour of some size, and so cannot reach across it to a step.
    feet_stop_at_neighbours: bool = True
    # A shoulder's apex is sought above the curve of the flank, not above a chord that a long tail drags down.
    shoulders_on_hull: bool = True
    # A plateau at the detector's ceiling is clipped even if it is far noisier than the baseline.
    ragged_ceilings: bool = True
    # A characteristic peak has a floor and a usual share, and its size chooses among rivals.
    sizes_of_characteristic_peaks: bool = True
    # Matching first finds an overall stretch and shift, and follows a main peak that moves with its load.
    finds_overall_drift: bool = True
    follows_overloaded_peaks: bool = True
    # A run that has lost its small peaks in the noise can be aligned by its larger ones.
    aligns_on_larger_peaks: bool = True
    # A peak that has leeway to stray has no say in the drift of the others.
    strays_leave_drift_alone: bool = True
    # A large peak that finds no partner in its place takes a lone one of its size a little further off.
    reunites_large_peaks: bool = True
    # A column study's compounds are tied to peaks by identity, and unnamed peaks get room between them.
    ties_compounds_by_identity: bool = True
    # A method can ask for guided integration.
    can_guide: bool = True


CALCULATIONS = Versions(
    {
        1: CalculationRules(
            local_noise=False,
            level_rests=False,
            drops_at_every_valley=False,
            towering_tops=False,
            feet_stop_at_neighbours=False,
            shoulders_on_hull=False,
            ragged_ceilings=False,
            sizes_of_characteristic_peaks=False,
            finds_overall_drift=False,
            follows_overloaded_peaks=False,
            strays_leave_drift_alone=False,
            ties_compounds_by_identity=False,
            can_guide=False,
            reunites_large_peaks=False,
            aligns_on_larger_peaks=False,
        ),
        2: CalculationRules(),
    }
)


def newest_calculation() -> int:
    return CALCULATIONS.newest
