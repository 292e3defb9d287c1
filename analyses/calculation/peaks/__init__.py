"""Which peak is which, and how much of it there is."""
