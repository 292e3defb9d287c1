"""The everyday assay by external standard, set up whole in one form."""
