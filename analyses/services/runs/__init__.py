"""Taking in what instruments export."""
