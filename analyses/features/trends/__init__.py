"""A product's results over time."""
