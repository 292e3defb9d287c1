"""Precision, stability, repeatability, recovery and trial conditions."""
