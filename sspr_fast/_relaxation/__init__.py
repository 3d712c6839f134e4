"""The linear programme without the edge count, its dual prices and its rounding."""
