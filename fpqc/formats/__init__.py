"""Bytes that an instrument exported, to one chromatogram type. Needs neither Django nor a database."""
