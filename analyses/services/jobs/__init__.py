"""Work that is queued as rows, and run by workers."""
