"""A batch's similarity to the reference fingerprint, and its grade."""
