"""Sums over all nodes or cells that proofs need."""
