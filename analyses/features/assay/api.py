"""What the API serves of this feature."""

FIELDS = {
    "analyses.assay": (
        "voided version unit tablet_mass_g preparations agreement_percent standards_rsd_percent comparison"
    ),
    "analyses.analyte": (
        "voided version peak marker factor direction low_ng high_ng source study ruggedness multiplier"
    ),
    "analyses.contentlimit": ("voided low high strict version compounds sum_name formula labelled"),
    "analyses.calibration": (
        "voided version kind peak least_levels least_r internal_standard in_standard_mg_ml in_sample_mg_ml"
    ),
    "analyses.factorstudy": (
        "voided compounds warnings name marker estimator measured_on instrument column version table "
        "table_name weighings_digest"
    ),
    "analyses.factorlevel": ("run standard dilution injection_volume_ul study"),
    "analyses.ruggednessstudy": ("voided compounds warnings marker most_rsd_percent study_ids"),
    "analyses.methodcomparison": (
        "voided compounds warnings method sequence version table table_name unit overall"
    ),
}
