"""What the API serves of this feature."""

FIELDS = {
    "analyses.characteristicpeak": (
        "voided version name marker relative_retention tolerance_percent is_exempt floor_percent"
    ),
    "analyses.characteristicsizerule": "voided version floor_percent unusual_fails",
    "analyses.characteristicarealimit": ("voided low high strict version kind above below"),
}
