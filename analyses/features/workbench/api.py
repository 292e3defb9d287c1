"""What the API serves of this feature."""

FIELDS = {
    "analyses.comparison": "name started_by started_at is_put_away setup",
    "analyses.comparisonresult": "comparison inputs_digest",
    "analyses.droppedfile": "comparison name cause",
}
