"""Bytes to text, and text to cells, numbers and dates."""
