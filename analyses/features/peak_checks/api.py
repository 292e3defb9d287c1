"""What the API serves of this feature."""

FIELDS = {
    "analyses.standardidentity": "voided version peak tolerance_percent least_area_percent",
    "analyses.referenceherb": (
        "voided version substance marker relative_times search_percent tolerance_percent least_area_percent "
        "least_similarity"
    ),
    "analyses.peakratio": "voided version measure formula low high strict",
    "analyses.pairresolution": "voided version first second measured_in low strict",
    "analyses.relatedsubstances": "voided version peak dilution single_high total_high disregard_below run_to",
    "analyses.relativethreshold": "voided version peak height_percent area_percent",
}
