"""Printed records: PDF/A, in Chinese and English whatever the user's language."""
