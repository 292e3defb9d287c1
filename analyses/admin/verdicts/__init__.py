"""A verdict's page."""
