"""The REST API under /api/v1/. Its addresses, keys and operation ids may be added to, never changed."""
