"""Contents of named compounds, from standards or from a single marker."""
