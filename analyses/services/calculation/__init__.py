"""From a sequence's raw bytes and a method version to its results. Nothing here writes."""

# Raise it with any change that could give another result from the same inputs.
CALCULATION_VERSION = 1
