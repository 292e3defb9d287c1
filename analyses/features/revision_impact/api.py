"""What the API serves of this feature."""

FIELDS = {
    "analyses.whatif": ("version asked_at draft_digest batches batches_in_all last_verdict"),
    "analyses.whatifslice": ("what_if start end compared changes"),
}
