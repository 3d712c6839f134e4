"""The method behind `objective="l1"`."""
