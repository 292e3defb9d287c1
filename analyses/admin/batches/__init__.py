"""A batch's pages: its standing, investigations, signing and certificates."""
