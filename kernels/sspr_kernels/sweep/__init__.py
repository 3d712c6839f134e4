"""Finding and following steps."""
