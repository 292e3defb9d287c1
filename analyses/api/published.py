"""What the API serves of the core. A model or a field is public only once it is listed here, and then for good."""

# By the name that the history gives a type of record. Bytes and secrets are never listed.
FIELDS = {
    "audit.user": ("username full_name roles is_active password_set_at in_directory"),
    "analyses.acknowledgement": ("batch key warning comment user role at"),
    "analyses.batch": (
        "voided product lot_number made_on origin state outcome grade strength size supplier received_on "
        "sampled_on expires_on specification"
    ),
    "analyses.attachment": "batch raw_file sha256 file_name media_type",
    "analyses.specification": (
        "product strength number state revision_reason basis basis_english product_english tablet_mass_g rounding"
    ),
    "analyses.specificationitem": (
        "voided specification section position kind name name_english requirement requirement_english method "
        "quantity unit low high strict internal_low internal_high decided_by formula measurements "
        "determinations agreement agreement_kind needs_photograph is_water"
    ),
    "analyses.typedresult": (
        "number made_at reason calculation_version problems warnings batch item test analyst is_recalculated "
        "tested_on text text_english conforms readings is_below balance contract_laboratory attachments inputs "
        "is_withdrawn outcome value checks working disagreement"
    ),
    "analyses.certificate": (
        "batch made_at head_number head_hash number issue reason review language conclusion"
    ),
    "analyses.columnstudy": (
        "voided name made_at source raw_file tolerance_min calculation_version table results"
    ),
    "analyses.column": ("voided name model serial_number notes dimensions retired_on"),
    "analyses.factcorrection": (
        "voided record_type record_id record_label field old new reason state results"
    ),
    "analyses.fingerprint": (
        "number made_at reason calculation_version problems warnings injection channel unit load "
        "corrections peaks matches"
    ),
    "audit.entry": (
        "at user who role kind action record_type record_id record_label old new labels reason "
        "previous_hash hash"
    ),
    "analyses.injection": (
        "voided amount moisture_percent final_volume_ml dilution injection_volume_ul sequence position run "
        "purpose batch standard preparation tablet_mass_g"
    ),
    "analyses.instrument": ("voided name model serial_number notes qualified_until is_balance"),
    "analyses.investigation": (
        "batch verdict opened_at state plan planned_retests allows_reprocessing cause evidence replaced_by "
        "typed_result replaced_by_result"
    ),
    "analyses.job": (
        "kind record_type record_id record_label arguments state attempts steps_done steps cause queued_at "
        "active_at"
    ),
    "analyses.guideadjustment": ("voided version kind at_min start_min end_min"),
    "analyses.laboratory": ("name address is_demo report_pattern report_language"),
    "analyses.limit": ("voided low high strict version quantity peak"),
    "analyses.methodversion": (
        "method number state revision_reason conditions channel window_from_min window_to_min inhibited_min "
        "baseline least_height least_area least_area_percent subtract_blank vendor_peaks max_shift_min "
        "amount amount_unit final_volume_ml dilution injection_volume_ul dried_basis injections_per_batch "
        "averaging agreement_percent rounding grade_scale reference_statistic reference_share_percent "
        "least_common_percent reference calculation_version integration "
        "for_assay for_fingerprint for_characteristic"
    ),
    "analyses.method": ("product name"),
    "analyses.namedpeak": (
        "voided version name rt_min window_min substance channel left_out is_marker relative_to "
        "relative_retention tolerance_percent follows_standard compound"
    ),
    "analyses.peakcorrection": ("voided injection kind channel at_min start_min end_min common_peak reason"),
    "analyses.product": ("voided name code notes"),
    "analyses.rawfile": ("sha256 size"),
    "analyses.issuedreference": "voided version source",
    "analyses.referencefingerprint": (
        "method number calculation_version inputs_digest unit wavelength_nm peaks members outsiders warnings"
    ),
    "analyses.referencelot": (
        "voided substance lot_number purity_percent source expires_on labelled_contents"
    ),
    "analyses.referencerun": (
        "voided amount moisture_percent final_volume_ml dilution injection_volume_ul version run name "
        "is_blank left_out_because marked_min"
    ),
    "analyses.retentionrule": (
        "voided version kind first second window_min residual_min study learnt columns"
    ),
    "analyses.retest": ("voided investigation sequence typed_test"),
    "analyses.run": (
        "voided raw_file sha256 file_name imported_at read_options format sample_name acquired acquired_at "
        "injection_volume_ul sample_amount warnings questions signal_digest acquired_day reader_version"
    ),
    "analyses.sequence": (
        "voided version instrument column analyst imported_at submission_key time_zone retest_reason"
    ),
    "audit.secondfactor": "voided owner",
    "audit.signature": (
        "signer signer_name role at meaning statement comment record_type record_id record_label content "
        "content_digest chain_head public_key seal"
    ),
    "analyses.standardcomponent": ("voided solution lot weighed_mg volume_ml dilution"),
    "analyses.standardsolution": ("voided name prepared_on use_by"),
    "analyses.standardsrule": (
        "voided version weighings injections agreement_percent weighed_mg volume_ml dilution"
    ),
    "analyses.substance": ("voided name cas_number"),
    "analyses.suitabilitycheck": (
        "number made_at reason calculation_version problems warnings sequence passed dates counted peaks"
    ),
    "analyses.suitabilitylimit": (
        "voided version peak injections plates_low resolution_low resolution_strict tailing_low tailing_high "
        "signal_to_noise_low peak_to_valley_low repeatability_high retention_rsd_high drift_high"
    ),
    "audit.token": ("owner name created_at expires_on revoked_at"),
    "analyses.verdict": (
        "number made_at reason calculation_version problems warnings batch sequence outcome grade inputs "
        "fingerprints checks measures details decision_version"
    ),
    "analyses.verification": (
        "at asked_by recomputed head_number head_hash counts finding_count findings public_keys"
    ),
    "analyses.watchedfile": ("folder path stamp sha256 seen_at is_refused causes cut_off_sha256"),
}
