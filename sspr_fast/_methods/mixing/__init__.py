"""The search for targets that name classes or lengths."""
