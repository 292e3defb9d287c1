"""From a verdict to a signed decision."""
