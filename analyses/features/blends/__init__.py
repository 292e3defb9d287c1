"""Planning a blend of batches that meets a method's limits."""
