"""The steps of a verdict, one to a module. Each declares its place with `@step`."""
