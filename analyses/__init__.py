"""The laboratory: products, methods, sequences, batches and their verdicts."""
