"""The admin site, its middleware, and the kit that pages are built from."""
