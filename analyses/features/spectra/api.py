"""What the API serves of this feature."""

FIELDS = {
    "analyses.spectrumrule": ("voided version peak identity_low purity_low from_nm to_nm run spectrum"),
}
