"""What several tables share, with no table of its own."""
