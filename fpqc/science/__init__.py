"""The calculations: arrays in, frozen dataclasses out. Needs neither Django nor a database."""
