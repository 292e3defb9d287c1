"""From a sequence's raw bytes and a method version to its results. Nothing here writes."""
