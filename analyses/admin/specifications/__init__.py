"""A product's specification and its items."""
