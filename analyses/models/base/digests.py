"""What the stored digests of inputs cover, so that a column added later outdates nothing."""

from collections.abc import Iterable
from typing import Any

from fpqc.audit.models import Record
from fpqc.audit.models.record import defaults_of

# The fields of release 0.1.0. Never edit this table: stored digests rest on it.
_ALWAYS_COVERED = {
    "analyses.sequence": ("voided version instrument column analyst imported_at submission_key"),
    "analyses.injection": (
        "voided amount moisture_percent final_volume_ml dilution injection_volume_ul sequence position run "
        "purpose batch standard preparation tablet_mass_g"
    ),
    "analyses.peakcorrection": ("voided injection kind channel at_min start_min end_min common_peak reason"),
    "analyses.standardsolution": ("voided name prepared_on"),
    "analyses.standardcomponent": ("voided solution lot weighed_mg volume_ml dilution"),
    "analyses.referencelot": ("voided substance lot_number purity_percent source"),
    "analyses.substance": ("voided name cas_number"),
    "analyses.column": ("voided name model serial_number dimensions"),
    "analyses.methodversion": (
        "method number revision_reason conditions channel window_from_min window_to_min inhibited_min "
        "baseline least_height least_area least_area_percent subtract_blank vendor_peaks max_shift_min "
        "amount amount_unit final_volume_ml dilution injection_volume_ul dried_basis injections_per_batch "
        "averaging agreement_percent rounding grade_scale reference_statistic reference_share_percent "
        "least_common_percent reference"
    ),
    "analyses.namedpeak": ("voided version name rt_min window_min substance channel left_out is_marker"),
    "analyses.limit": ("voided low high version quantity peak"),
    "analyses.assay": (
        "voided version unit tablet_mass_g preparations agreement_percent standards_rsd_percent comparison"
    ),
    "analyses.analyte": (
        "voided version peak marker factor direction low_ng high_ng source study ruggedness"
    ),
    "analyses.contentlimit": ("voided low high version compounds sum_name"),
    "analyses.responsebridge": (
        "voided version marker standards_rsd_percent area_per_ng steps inputs_digest"
    ),
    "analyses.bridgerun": ("voided run standard dilution injection_volume_ul version"),
    "analyses.characteristicpeak": (
        "voided version name marker relative_retention tolerance_percent is_exempt"
    ),
    "analyses.characteristicarealimit": ("voided low high version kind above below"),
    "analyses.referencerun": (
        "voided amount moisture_percent final_volume_ml dilution injection_volume_ul version run name "
        "is_blank left_out_because marked_min"
    ),
    "analyses.retentionrule": (
        "voided version kind first second window_min residual_min study learnt columns"
    ),
    "analyses.spectrumrule": ("voided version peak identity_low purity_low from_nm to_nm run spectrum"),
    "analyses.suitabilitylimit": (
        "voided version peak injections plates_low resolution_low tailing_low tailing_high "
        "signal_to_noise_low peak_to_valley_low repeatability_high retention_rsd_high drift_high"
    ),
}


def covered_values(record: Record) -> dict[str, Any]:
    """A field that is not in the table joins only while it differs from its default."""
    always, defaults = _ALWAYS_COVERED.get(record._meta.label_lower, "").split(), defaults_of(type(record))
    return {
        name: value
        for name, value in record.snapshot().items()
        if name in always or (name not in record.open_fields and value != defaults[name])
    }


def values_where_set(record: Record, names: Iterable[str]) -> dict[str, Any]:
    """For a digest of chosen fields: of those that came after release 0.1.0, only the ones that are set."""
    values = covered_values(record)
    return {name: values[name] for name in names if name in values}
