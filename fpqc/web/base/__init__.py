"""The classes that every page builds on."""
