"""Verification, archives, and the lists of what waits."""
