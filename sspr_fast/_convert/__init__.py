"""Matrices, graph objects and data frames become a checked `Network`."""
