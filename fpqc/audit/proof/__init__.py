"""Verification, archives, backup and restore, for any kind of record.

`report`, `chain`, `trail`, `container`, `file_checks` and `command` work without Django, away from the site.
"""
