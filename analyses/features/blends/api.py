"""What the API serves of this feature."""

FIELDS = {
    "analyses.blend": ("batch version amount unit planned_at prediction"),
    "analyses.blendshare": ("blend parent verdict stock amount"),
}
