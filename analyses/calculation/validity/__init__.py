"""The gates that a test must pass to be valid: suitability, dates, injections and the column check."""
