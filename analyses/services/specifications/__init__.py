"""A product's specification, from draft to approval."""
