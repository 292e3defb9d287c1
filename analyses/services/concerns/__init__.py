"""The warnings shown before signing. Each is a prompt for the signer; none is proof of misconduct."""

from analyses.models.batches import Batch
from analyses.services.concerns import handling, identity, results, standards, timing, upgrades
from analyses.services.concerns.dossier import Concern, Dossier

__all__ = ["Concern", "concerns_of"]

_FINDERS = (
    handling.invalidated_failures,
    handling.retests,
    handling.reprocessing,
    handling.manual_integration,
    handling.unusual_preparations,
    handling.earlier_invalid_verdicts,
    handling.voided_injections,
    handling.unsuitable_runs_imported_again,
    identity.reused_runs,
    identity.trial_injections,
    identity.unused_runs,
    identity.other_batches_named,
    identity.lookalike_lots,
    timing.gaps_and_overlaps,
    timing.impossible_dates,
    standards.unusual_responses,
    standards.peaks_apart_from_their_standard,
    results.open_questions,
    results.files_that_grew,
    results.clipped_signals,
    results.uncertain_baselines,
    results.doubtful_matches,
    results.ambiguous_characteristic_peaks,
    results.marginal_results,
    upgrades.newer_rules,
)


def concerns_of(batch: Batch) -> list[Concern]:
    dossier = Dossier(batch)
    found = (concern for find in _FINDERS for concern in find(dossier)) if dossier.sequences else ()
    return list({concern.key: concern for concern in found}.values())
