"""The pages of accounts and history, and the classes that all other pages build on."""

from fpqc.audit.admin import accounts, entries, tokens

__all__ = ["accounts", "entries", "tokens"]
