"""Past batches, judged again under a revision before it is approved."""
