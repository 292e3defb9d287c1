"""One folder for each feature. Features stand on the core, and do not know each other."""
