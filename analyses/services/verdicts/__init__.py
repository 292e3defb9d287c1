"""Calculating a sequence's verdicts, and where a batch stands by them."""
