"""The demo's products, one to a module. Each has `tell(stage)`."""
