"""Accounts and roles, the history chain and electronic signatures. Knows nothing of batches."""
