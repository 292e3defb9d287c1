"""Importing and correcting sequences."""
