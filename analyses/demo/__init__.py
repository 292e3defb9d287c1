"""A demo laboratory on simulated chromatograms, made through the same services as real work."""
