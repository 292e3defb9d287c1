"""Comparing a folder of runs without a product or a method. It explores, and releases nothing."""
