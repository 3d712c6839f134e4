"""The default method: exact local moves towards the target, in stages."""
