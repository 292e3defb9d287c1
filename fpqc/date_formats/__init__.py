"""Dates read year first in every language, and times carry their zone, so that a record is never ambiguous."""
