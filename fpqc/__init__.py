"""Quality records for herbal medicines released on HPLC fingerprints."""

__version__ = "0.2.0"
