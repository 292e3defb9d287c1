"""What the API serves of this feature."""

FIELDS = {
    "analyses.methodstudy": (
        "voided version kind peak retention_rsd_percent rsd_percent least_recovery_percent "
        "most_recovery_percent made_for calculated_at basis results passed"
    ),
    "analyses.methodstudyrun": (
        "voided amount moisture_percent final_volume_ml dilution injection_volume_ul version study run "
        "purpose hours added_mg standard_mg_ml conditions channel"
    ),
}
