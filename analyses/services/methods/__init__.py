"""A method's versions and its reference fingerprint."""
