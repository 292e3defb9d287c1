"""Studies of how retention carries from one column to another."""
