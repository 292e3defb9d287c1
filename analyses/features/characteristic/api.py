"""What the API serves of this feature."""

FIELDS = {
    "analyses.characteristicpeak": (
        "voided version name marker relative_retention tolerance_percent is_exempt"
    ),
    "analyses.characteristicarealimit": ("voided low high version kind above below"),
}
