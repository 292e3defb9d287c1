"""What the API serves of this feature."""

FIELDS = {
    "analyses.responsebridge": (
        "voided version marker standards_rsd_percent area_per_ng steps inputs_digest"
    ),
    "analyses.bridgerun": ("voided run standard dilution injection_volume_ul version"),
}
