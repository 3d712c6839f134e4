"""The trades behind `objective="l1"`."""
