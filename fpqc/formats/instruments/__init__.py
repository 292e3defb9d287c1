"""One reader for each data system's exports, and one for plain tables."""
