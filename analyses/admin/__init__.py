"""The core's pages, by area. `analyses.installed` lists them."""
