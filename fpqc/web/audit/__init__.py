"""The pages of accounts, history, signatures and tokens."""
