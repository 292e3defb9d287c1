"""A method version's pages, from draft to approval."""
