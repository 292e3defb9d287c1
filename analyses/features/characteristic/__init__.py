"""The characteristic chromatogram: peaks at set relative retention times."""
