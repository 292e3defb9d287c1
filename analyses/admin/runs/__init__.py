"""The pages of uploaded runs."""
