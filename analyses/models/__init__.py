"""The core's records. Import each from its own module; `analyses.installed` lists them."""
