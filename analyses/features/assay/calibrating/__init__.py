"""Ways of calibrating other than by one external standard: curves, and internal standards."""
