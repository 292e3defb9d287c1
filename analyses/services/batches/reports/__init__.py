"""The two documents of a lot that has a specification: its report, and its record."""
